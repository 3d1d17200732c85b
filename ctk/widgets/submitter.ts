import { Manifest } from '../app/manifest.ts';
import { currentScope, withScope } from '../app/scope.ts';
import { type Action, CSRF_FIELD } from '../protocol.ts';
import type { Props } from './attributes.ts';
import { Button, type ButtonProps } from './button.ts';
import { type Content, type Html, html, toMarkup, trusted } from './html.ts';
import { Container } from './widget.ts';

export interface SubmitterProps extends Props {
  /** `false` waits for Enter or a button, as if every field were `noauto`. */
  auto?: boolean;
}

/**
 * A form that posts its fields in the background whenever one changes and no `required` one is empty. Errors appear
 * under their fields. Fires `submit_success` or `submit_fail`, with the reply as the event's detail.
 *
 * @example new Submitter('/apply').add(new TextField({ name: 'city', label: 'City' }))
 */
export class Submitter extends Container {
  readonly #auto: boolean;

  constructor(
    readonly url: string,
    { auto = true, ...props }: SubmitterProps = {},
  ) {
    super(props);
    this.#auto = auto;
  }

  jsToSubmit(): Action {
    return { do: 'submit', target: this.id };
  }

  /** Puts the fields back as they were rendered. */
  jsToReset(): Action {
    return { do: 'reset', target: this.id };
  }

  protected content(): Content {
    return this.children;
  }

  override render(): Html {
    const scope = currentScope();
    if (scope?.form) throw new Error(`The Submitter for ${this.url} is inside another one. Forms cannot nest.`);
    const form = new Manifest(this.url);
    const fields = withScope({ form }, () => toMarkup(this.content()));
    const own = {
      class: 'ctk-form',
      method: 'post',
      action: this.url,
      // By this a refresh knows the form again, even if forms before it have come or gone.
      'data-ctk-record': this.props.id ?? this.url,
      'data-ctk-form': this.#auto ? 'auto' : 'manual',
    };
    return html`<form novalidate${this.attributes(own)}>
      <input type="hidden" name="${CSRF_FIELD}" value="${scope?.context.session.csrfToken}">${form.render()}
      <p class="ctk-error ctk-form-error" id="${this.id}--error" role="alert" hx-morph-skip-children></p>${trusted(fields)}</form>`;
  }
}

/** Submits the Submitter around it. Example: `new SubmitterButton('Save')` */
export class SubmitterButton extends Button {
  protected override type = 'submit';

  constructor(caption?: string, props: ButtonProps = {}) {
    super(caption, { variant: 'primary', ...props });
  }
}

/**
 * Shows its content only while another field of the form has one of some values. Hidden fields are not posted.
 *
 * @example new ShowWhen('delivery', 'post').add(new TextField({ name: 'street', label: 'Street' }))
 */
export class ShowWhen extends Container {
  constructor(
    readonly field: string,
    readonly values: string | readonly string[],
    props?: Props,
  ) {
    super(props);
  }

  override render(): Html {
    const condition = JSON.stringify({ field: this.field, values: [this.values].flat() });
    const own = { class: 'ctk-when', 'data-ctk-when': condition, hidden: true, disabled: true };
    const fields = withScope({ isConditional: true }, () => toMarkup(this.children));
    return html`<fieldset${this.attributes(own)}>${trusted(fields)}</fieldset>`;
  }
}
