import { currentConfig } from '../../app/scope.ts';
import { parseFlag } from '../../config/index.ts';
import { classes } from '../attributes.ts';
import { Checkbox, type CheckboxProps } from '../checkbox.ts';
import type { CfgProps, InputProps } from '../input.ts';

interface Beside {
  /** Stands beside the switch, and flips it when clicked. */
  text?: string;
}

/** A checkbox drawn as a slide switch. Posts `1` or `0`. Example: `new Toggle({ name: 'notify', text: 'Tell me' })` */
export class Toggle extends Checkbox {
  constructor({ text, ...props }: CheckboxProps & Beside) {
    super({ role: 'switch', ...props, class: classes('ctk-switch', props.class) });
    this.text = text;
  }
}

/** A switch for a config key. Example: `new ToggleCfg('server!keepalive', true, { text: 'Reuse connections' })` */
export class ToggleCfg extends Toggle {
  constructor(key: string, fallback = false, props: CfgProps<InputProps> & Beside = {}) {
    super({ ...props, name: key, checked: parseFlag(currentConfig().get(key, '')) ?? fallback });
  }
}
