import { checkValue, type Field, parseFlag } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import type { Props } from '../attributes.ts';
import { Checkbox } from '../checkbox.ts';
import { type Choice, Combobox } from '../combobox.ts';
import type { InputProps } from '../input.ts';
import { RadioGroup } from '../radio.ts';
import { TextArea, TextField, type TextFieldProps } from '../text.ts';
import type { Widget } from '../widget.ts';
import { toText } from './values.ts';

export type Choices = [value: string, label: string][];
export type ControlProps = Props & { required?: boolean };

/** A browser blanks a date or a time that it cannot read, so text of another shape gets a plain field. */
const SHAPES = new Map([
  ['date', /^(\d{4}-\d\d-\d\d)?$/],
  ['time', /^(\d\d:\d\d(:\d\d)?)?$/],
  ['email', /^/],
  ['url', /^/],
]);

/** Never holds a value. If one is stored, an empty field keeps it. */
export class SecretField extends TextField {
  constructor(props: InputProps, field: Field, isSet: boolean, isInManifest: boolean) {
    const placeholder = isSet ? _('Set. Type to replace it.') : field.meta.placeholder;
    super({
      ...props,
      type: 'password',
      autocomplete: 'new-password',
      placeholder,
      required: props.required && !isSet,
    });
    this.rule.secret = (isSet && isInManifest) || undefined;
  }
}

export function plainControl(props: InputProps, field: Field, value: string | undefined, choices?: Choices): Widget {
  const fallback = toText(field.fallback);
  if (field.type === 'flag' && (field.required || fallback !== undefined)) {
    return new Checkbox({ ...props, required: false, checked: parseFlag(value ?? '') ?? field.fallback === true });
  }
  if (choices) return chooser(props, field, value, choices);
  const shared = { ...props, value, placeholder: fallback || field.meta.placeholder, autocomplete: 'off' };
  if (field.meta.widget === 'textarea') return new TextArea(shared);
  if (field.type === 'number') {
    // A phone's keypads have no minus sign, so they are only for what cannot be negative.
    const inputmode = field.isSigned ? undefined : field.isWhole ? 'numeric' : 'decimal';
    return new TextField({ ...shared, inputmode, class: 'ctk-number' });
  }
  const format = (field.type === 'text' && field.format) || '';
  const type = (SHAPES.get(format)?.test(value ?? '') ? format : 'text') as TextFieldProps['type'];
  // A date field has no placeholder to show its default in.
  const isPicker = format === 'date' || format === 'time';
  return new TextField({ ...shared, type, value: isPicker ? (value ?? fallback) : value, spellcheck: 'false' });
}

function chooser(props: InputProps, field: Field, value: string | undefined, choices: Choices): Widget {
  const fallback = toText(field.fallback);
  const flag = field.type === 'flag' ? parseFlag(value ?? '') : undefined;
  const spelling = flag === undefined ? field.type === 'choice' && value?.toLowerCase() : String(Number(flag));
  const known = choices.find(([each]) => each === value) ?? choices.find(([each]) => each === spelling);
  const options: Choice[] = [...choices];
  // Otherwise the next submit would replace it unseen.
  if (value && !known) {
    const isAllowed = field.type !== 'slot' && !checkValue(field, value);
    options.push([value, isAllowed ? value : _('{value} (not available)', { value })]);
  }
  if (!props.required && !fallback) options.unshift(['', field.type === 'slot' ? _('None') : _('Not set')]);
  const selected = known?.[0] ?? value ?? fallback;
  if (field.meta.widget === 'radio') return new RadioGroup({ ...props, checked: selected ?? '' }, options);
  if (props.required && !value && !fallback) options.unshift(['', _('Choose…')]);
  return new Combobox({ ...props, selected }, options);
}
