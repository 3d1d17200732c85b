import { currentConfig } from '../app/scope.ts';
import { renderAttributes } from './attributes.ts';
import { type Html, html } from './html.ts';
import { type CfgProps, Input, type InputProps } from './input.ts';

/** A value that is its own label, or a value and its label. */
export type Choice = string | readonly [value: string | number, label: string, props?: { disabled?: boolean }];
export type ComboOption = Choice | readonly [group: string, choices: readonly Choice[]];

export interface ComboboxProps extends InputProps {
  selected?: string | number;
}

export function readChoice(choice: Choice): { value: string; label: string; disabled?: boolean } {
  if (typeof choice === 'string') return { value: choice, label: choice };
  return { value: String(choice[0]), label: choice[1], disabled: choice[2]?.disabled };
}

function isGroup(option: ComboOption): option is readonly [string, readonly Choice[]] {
  return typeof option !== 'string' && Array.isArray(option[1]);
}

export function valuesOf(options: readonly ComboOption[]): string[] {
  const values: string[] = [];
  for (const option of options)
    for (const choice of isGroup(option) ? option[1] : [option]) values.push(readChoice(choice).value);
  return values;
}

/** A drop-down list. Example: `new Combobox({ name: 'size', selected: 'm' }, [['s', 'Small'], ['m', 'Medium']])` */
export class Combobox extends Input {
  readonly #selected: string | undefined;

  constructor(
    { selected, ...props }: ComboboxProps,
    readonly options: readonly ComboOption[],
  ) {
    super(props);
    this.#selected = selected?.toString();
    this.rule.choices = valuesOf(options);
  }

  protected override renderControl(): Html {
    const options = this.options.map((option) => this.#renderOption(option));
    return html`<select${this.controlAttributes({ class: 'ctk-input' })}>${options}</select>`;
  }

  #renderOption(option: ComboOption): Html {
    if (isGroup(option)) {
      return html`<optgroup label="${option[0]}">${option[1].map((choice) => this.#renderOption(choice))}</optgroup>`;
    }
    const { value, label, disabled } = readChoice(option);
    return html`<option${renderAttributes({ value, disabled, selected: value === this.#selected })}>${label}</option>`;
  }
}

/** The options, and the stored value too if they lack it: otherwise the next submit would replace it unseen. */
export function includingStored<T extends ComboOption>(
  options: readonly T[],
  stored: string | undefined,
): (T | string)[] {
  return !stored || valuesOf(options).includes(stored) ? [...options] : [...options, stored];
}

/** A drop-down list for a config key. Example: `new ComboCfg('log!level', ['info', 'debug'])` */
export class ComboCfg extends Combobox {
  constructor(key: string, options: readonly ComboOption[], props: CfgProps<ComboboxProps> = {}) {
    const stored = currentConfig().get(key);
    super({ ...props, name: key, selected: stored || props.selected }, includingStored(options, stored));
  }
}
