import {
  Checkbox,
  type Choice,
  Combobox,
  type Config,
  checkValue,
  type Field,
  parseFlag,
  TextCfgPassword,
  TextField,
  type Widget,
} from '../../ctk/index.ts';
import { isSecret, modulesFor } from './schema.ts';

interface ControlProps {
  id?: string;
  'aria-label'?: string;
  disabled?: boolean;
}

/** The input for a single value or a module's name. It shows what is stored at `name`, if that is a key. */
export function controlFor(config: Config, name: string, field: Field, props: ControlProps = {}): Widget {
  const value = config.get(name) || undefined;
  const fallback = field.fallback?.toString();
  const shared = { ...props, name, required: field.required };
  if (field.type === 'flag' && field.fallback !== undefined) {
    return new Checkbox({ ...shared, required: false, checked: parseFlag(value ?? '') ?? field.fallback === true });
  }
  const choices = choicesFor(config, field);
  if (choices) {
    const known = choices.find(
      ([each]) => each === value || (field.type === 'choice' && each === value?.toLowerCase()),
    );
    const options: Choice[] = [...choices];
    if (value && !known)
      options.push([value, checkValue(field, value) || field.type === 'slot' ? `${value} (not available)` : value]);
    if (!field.required && !fallback) options.unshift(['', field.type === 'slot' ? 'None' : 'Not set']);
    else if (!value && !fallback) options.unshift(['', 'Choose…']);
    return new Combobox({ ...shared, selected: known?.[0] ?? value ?? fallback }, options);
  }
  if (field.meta.widget === 'password' || (value && isSecret(config, name, value)))
    return new TextCfgPassword(name, shared);
  return new TextField({
    ...shared,
    value,
    placeholder: fallback || field.meta.placeholder,
    inputmode: field.type === 'number' ? 'numeric' : undefined,
    class: field.type === 'number' ? 'number' : undefined,
    autocomplete: 'off',
    spellcheck: 'false',
  });
}

export function choicesFor(config: Config, field: Field): [value: string, label: string][] | undefined {
  const { references, labels } = field.meta;
  if (field.type === 'slot') return modulesFor(field).map(({ name, title }) => [name, title]);
  if (field.type === 'flag')
    return [
      ['1', 'On'],
      ['0', 'Off'],
    ];
  // A value that has no label among others that do is only another spelling of one of them.
  if (field.type === 'choice') return labels ? Object.entries(labels) : field.choices.map((choice) => [choice, choice]);
  if (!references) return undefined;
  return config.keys(references).map((id) => {
    const description = ['nick', 'host', 'interface', 'port', 'path'].map((name) =>
      config.get(`${references}!${id}!${name}`),
    );
    return [id, description.filter(Boolean).join(' · ') || id];
  });
}
