import { _ } from '../i18n/translate.ts';
import type { Action } from '../protocol.ts';
import { JS } from './actions.ts';
import type { Props } from './attributes.ts';
import { Button, type ButtonProps } from './button.ts';
import { type Html, html } from './html.ts';
import { Container } from './widget.ts';

export interface DialogOptions {
  title: string;
  /** In pixels. A narrow screen gets what fits. */
  width?: number;
  /** Opens when the page loads. */
  autoOpen?: boolean;
}

/** What a button in the footer does: close the dialog, submit the forms in it, go to a path, or run an action. */
export type DialogAction = 'close' | 'submit' | `/${string}` | Action;

/**
 * A modal dialog. Fires `dialogopen` and `dialogclose`.
 *
 * @example
 * const about = new Dialog({ title: 'About' }).add('Version 2').addButton('Close', 'close');
 * page.add(about, new Button('About').bind('click', about.jsToShow()));
 */
export class Dialog extends Container {
  readonly #buttons: Button[] = [];

  constructor(
    readonly options: DialogOptions,
    props?: Props,
  ) {
    super(props);
  }

  /** Adds a button to the footer. */
  addButton(caption: string, action: DialogAction, props: ButtonProps = {}): this {
    const variant = action === 'submit' ? 'primary' : undefined;
    const button = new Button(caption, { id: `${this.id}--button${this.#buttons.length + 1}`, variant, ...props });
    this.#buttons.push(button.bind('click', this.#toAction(action)));
    return this;
  }

  override jsToShow(): Action {
    return { do: 'open', target: this.id };
  }

  override jsToHide(): Action {
    return this.jsToClose();
  }

  jsToClose(): Action {
    return { do: 'close', target: this.id };
  }

  /** Fires `event` on each Submitter inside. */
  override jsToTrigger(event: string, detail?: unknown): Action {
    return { do: 'trigger', target: this.id, event, detail, onForms: true };
  }

  override render(): Html {
    const { title, width, autoOpen } = this.options;
    const attributes = this.attributes({
      class: 'ctk-dialog',
      'aria-labelledby': `${this.id}--title`,
      'data-ctk-auto-open': autoOpen,
      style: width && `width: ${Number(width)}px`,
    });
    const footer = this.#buttons.length > 0 && html`<div class="ctk-dialog-buttons">${this.#buttons}</div>`;
    const look = { id: `${this.id}--dismiss`, icon: 'x', iconOnly: true, variant: 'quiet' } as const;
    const dismiss = new Button(_('Dismiss'), { ...look, class: 'ctk-dismiss' }).bind('click', this.jsToClose());
    // The dismiss button comes last so that the first field, not it, takes the focus.
    return html`<dialog${attributes}><h2 id="${this.id}--title">${title}</h2>
      <div class="ctk-dialog-body">${this.children}</div>${footer}${dismiss}</dialog>`;
  }

  #toAction(action: string | Action): Action {
    if (typeof action !== 'string') return action;
    if (action === 'close') return this.jsToClose();
    return action === 'submit' ? this.jsToTrigger('submit') : JS.gotoURL(action);
  }
}
