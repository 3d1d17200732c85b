import { currentConfig } from '../app/scope.ts';
import { parseFlag } from '../config/index.ts';
import { _ } from '../i18n/translate.ts';
import { type Content, type Html, html } from './html.ts';
import { type CfgProps, Input, type InputProps, renderChoice } from './input.ts';

export interface CheckboxProps extends InputProps {
  checked?: boolean | 0 | 1;
}

/** Translated when it is rendered, since a widget may be made before any request. */
const ENABLED: Content = { render: () => html`${_('Enabled')}` };

/** Posts `1` or `0`. Example: `new Checkbox({ name: 'notify', checked: true })` */
export class Checkbox extends Input {
  protected text: Content;
  readonly #isChecked: boolean;

  constructor({ checked, ...props }: CheckboxProps) {
    super(props);
    this.#isChecked = Boolean(checked);
    this.rule.checkbox = true;
  }

  protected override renderControl(): Html {
    const own = { type: 'checkbox', value: 1, checked: this.#isChecked };
    return renderChoice(html`<input${this.controlAttributes(own, Boolean(this.text))}>`, this.text);
  }
}

/** A checkbox with text beside it. Example: `new CheckboxText({ name: 'notify' }, 'Tell me')` */
export class CheckboxText extends Checkbox {
  constructor(props: CheckboxProps, text?: string) {
    super(props);
    this.text = text ?? ENABLED;
  }
}

/** A checkbox for a config key. Example: `new CheckCfg('server!keepalive', true)` */
export class CheckCfg extends Checkbox {
  constructor(key: string, fallback = false, props: CfgProps<InputProps> = {}) {
    super({ ...props, name: key, checked: parseFlag(currentConfig().get(key, '')) ?? fallback });
  }
}

/** Example: `new CheckCfgText('server!keepalive', true, 'Reuse connections')` */
export class CheckCfgText extends CheckCfg {
  constructor(key: string, fallback = false, text?: string, props?: CfgProps<InputProps>) {
    super(key, fallback, props);
    this.text = text ?? ENABLED;
  }
}
