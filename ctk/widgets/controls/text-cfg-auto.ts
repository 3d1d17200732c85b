import type { Action } from '../../protocol.ts';
import type { Html } from '../html.ts';
import type { CfgProps } from '../input.ts';
import { Submitter } from '../submitter.ts';
import { TextCfg, type TextFieldProps } from '../text.ts';

/**
 * A TextCfg that needs no Submitter: it posts itself when it changes. Enter also moves on to the next field.
 *
 * @example new TextCfgAuto('server!timeout', '/apply', { label: 'Timeout' })
 */
export class TextCfgAuto extends TextCfg {
  readonly #form: Submitter;

  constructor(key: string, url: string, props: CfgProps<TextFieldProps> = {}) {
    super(key, { ...props, 'data-ctk-advance': true });
    this.#form = new Submitter(url, { id: `${this.id}--form` }).add({ render: () => super.render() });
  }

  override get hasOwnForm(): boolean {
    return true;
  }

  /** The form's events fire around the field, where a binding on the field would not see them. */
  override bind(event: string, ...actions: Action[]): this {
    if (event !== 'submit_success' && event !== 'submit_fail') return super.bind(event, ...actions);
    this.#form.bind(event, ...actions);
    return this;
  }

  override render(): Html {
    return this.#form.render();
  }
}
