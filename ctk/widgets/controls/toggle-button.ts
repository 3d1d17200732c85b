import { type Content, type Html, html } from '../html.ts';
import { ImageStock } from '../image.ts';
import { Input, type InputProps } from '../input.ts';

/** Without a name the button is not posted. */
export type ToggleButtonProps = Partial<InputProps>;

/**
 * A button with two faces, which posts `1` or `0`. Fires `changed`, with the new state as `value`.
 *
 * @example new ToggleButton('Following', 'Follow', false, { name: 'follow' })
 */
export class ToggleButton extends Input {
  readonly #isPosted: boolean;

  constructor(
    readonly on: Content,
    readonly off: Content,
    readonly active = true,
    props: ToggleButtonProps = {},
  ) {
    super({ noauto: !props.name || undefined, ...props, name: props.name || 'toggle' });
    this.#isPosted = Boolean(props.name);
    this.rule.checkbox = true;
  }

  protected override enlist(): void {
    if (this.#isPosted) super.enlist();
  }

  protected override renderControl(): Html {
    const own = { type: 'checkbox', name: this.#isPosted && this.name, value: 1, checked: this.active };
    const faces = html`<span>${this.on}</span><span>${this.off}</span>`;
    return html`<label class="ctk-button ctk-toggle"><input${this.controlAttributes(own, true)}>${faces}</label>`;
  }
}

/** A ToggleButton with the stock images for faces. Example: `new ToggleButtonOnOff(true, { name: 'on', label: 'Site' })` */
export class ToggleButtonOnOff extends ToggleButton {
  constructor(active?: boolean, props?: ToggleButtonProps) {
    super(new ImageStock('on'), new ImageStock('off'), active, props);
  }
}
