// The fields of a wizard's step that gives only a schema.
import { nextId } from '../../app/scope.ts';
import type { Field } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { CheckboxText } from '../checkbox.ts';
import { type Choice, Combobox } from '../combobox.ts';
import { type Content, html } from '../html.ts';
import type { Input } from '../input.ts';
import { TextField } from '../text.ts';

export function hasStockInput({ type }: Field): boolean {
  return ['text', 'number', 'flag', 'choice'].includes(type);
}

export function stockInput(name: string, field: Field): Content {
  const { help } = field.meta;
  const input = inputFor(name, field);
  if (!help) return input;
  const helpId = nextId('wizard-help');
  input.captionWith({ labelId: `${input.id}--label`, helpId });
  return [input, html`<p class="ctk-help ctk-wizard-help" id="${helpId}">${_(help)}</p>`];
}

// No field is marked `required`: the schema alone decides, so that a step and the commit cannot disagree.
function inputFor(name: string, field: Field): Input {
  const { meta, fallback } = field;
  const words = name.replace(/(?<=[a-z\d])[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`).replaceAll('_', ' ');
  const label = _(meta.label ?? words.charAt(0).toUpperCase() + words.slice(1));
  if (field.type === 'flag') return new CheckboxText({ name, checked: fallback === true }, label);
  const value = fallback === undefined ? undefined : String(fallback);
  if (field.type === 'choice') {
    const choices = field.choices.map((choice): Choice => [choice, _(meta.labels?.[choice] ?? choice)]);
    return new Combobox({ name, label, selected: value }, value === undefined ? ['', ...choices] : choices);
  }
  const hint = field.required || value !== undefined ? undefined : _('Optional');
  return new TextField({
    name,
    label,
    value,
    placeholder: meta.placeholder ? _(meta.placeholder) : hint,
    type: meta.widget === 'password' ? 'password' : 'text',
    inputmode: field.type === 'number' ? 'decimal' : undefined,
  });
}
