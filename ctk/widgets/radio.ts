import { currentConfig } from '../app/scope.ts';
import { renderAttributes } from './attributes.ts';
import { type Choice, includingStored, readChoice, valuesOf } from './combobox.ts';
import { type Html, html } from './html.ts';
import { type CfgProps, Input, type InputProps, renderChoice } from './input.ts';

export interface RadioProps extends InputProps {
  value: string | number;
  checked?: boolean;
}

/** One radio button; those that share a name exclude each other. Example: `new Radio({ name: 'size', value: 's' })` */
export class Radio extends Input {
  protected text: string | undefined;

  constructor(props: RadioProps) {
    super(props);
    this.rule.choices = [String(props.value)];
  }

  protected override renderControl(): Html {
    const button = html`<input${this.controlAttributes({ type: 'radio' }, Boolean(this.text))}>`;
    return renderChoice(button, this.text);
  }
}

/** Example: `new RadioText('Small', { name: 'size', value: 's' })` */
export class RadioText extends Radio {
  constructor(text: string, props: RadioProps) {
    super(props);
    this.text = text;
  }
}

export interface RadioGroupProps extends InputProps {
  /** The value that is chosen. */
  checked?: string | number;
}

/** Example: `new RadioGroup({ name: 'size', label: 'Size' }, [['s', 'Small'], ['m', 'Medium']])` */
export class RadioGroup extends Input {
  readonly #checked: string | undefined;

  constructor(
    { checked, ...props }: RadioGroupProps,
    readonly options: readonly Choice[],
  ) {
    super(props);
    this.#checked = checked?.toString();
    this.rule.choices = valuesOf(options);
  }

  override get isLabelable(): boolean {
    return false;
  }

  protected override renderControl(): Html {
    const shared = renderAttributes({
      type: 'radio',
      name: this.name,
      required: this.rule.required,
      'data-ctk-noauto': !this.isAuto,
    });
    const buttons = this.options.map(readChoice).map(({ value, label, disabled }) => {
      const attributes = renderAttributes({ value, disabled, checked: value === this.#checked });
      return renderChoice(html`<input${shared}${attributes}>`, label);
    });
    const own = { class: 'ctk-radios', role: 'radiogroup', name: undefined, required: false };
    return html`<fieldset${this.controlAttributes(own)}>${buttons}</fieldset>`;
  }
}

/** Radio buttons for a config key; `checked` applies while it is unset. Example: `new RadioGroupCfg('mode', ['a', 'b'])` */
export class RadioGroupCfg extends RadioGroup {
  constructor(key: string, options: readonly Choice[], props: CfgProps<RadioGroupProps> = {}) {
    const stored = currentConfig().get(key);
    super({ ...props, name: key, checked: stored || props.checked }, includingStored(options, stored));
  }
}
