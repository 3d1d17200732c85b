import { currentScope } from '../../app/scope.ts';
import { appUrl } from '../../app/urls.ts';
import { _ } from '../../i18n/translate.ts';
import { CSRF_FIELD } from '../../protocol.ts';
import { type Props, renderAttributes } from '../attributes.ts';
import { Button } from '../button.ts';
import { type Content, type Html, html } from '../html.ts';
import { Widget } from '../widget.ts';
import { ProgressBar } from './progress-bar.ts';

export interface UploadProps extends Props {
  /** Fields that are posted with the file. */
  params?: Readonly<Record<string, string>>;
  /** What the file chooser offers: endings or media types. The route's own `accept` is what refuses a file. */
  accept?: readonly string[];
}

export interface UploaderProps extends UploadProps {
  label?: string;
  /** The button's text. */
  caption?: string;
}

/** Sends a file to a route that has the `upload` option. Fires `upload_finished`, `upload_fail` or `upload_cancel`. */
abstract class Upload extends Widget {
  protected readonly params: Readonly<Record<string, string>>;
  protected readonly accept: string | undefined;

  constructor(
    readonly url: string,
    { params = {}, accept, ...props }: UploadProps,
  ) {
    super(props);
    this.params = params;
    this.accept = accept?.join(',');
  }
}

/** What the script needs. It fills in `{name}` itself. */
export function uploadSettings(url: string, params: UploadProps['params'] = {}, accept?: string) {
  const texts = {
    sending: _('Uploading {name}…'),
    done: _('{name} was uploaded.'),
    cancelled: _('The upload was cancelled.'),
    refused: _('The file was refused.'),
  };
  return { class: 'ctk-upload', 'data-ctk-upload': JSON.stringify({ url: appUrl(url), params, accept, texts }) };
}

/** This part belongs to the script, so a refresh leaves it alone. */
export function uploadState(id: string): Html {
  const bar = new ProgressBar({ id: `${id}--bar`, 'data-ctk-progress': undefined });
  const cancel = new Button(_('Cancel'), { id: `${id}--cancel`, 'data-ctk-cancel': true });
  return html`<div id="${id}--state" hx-morph-skip><div class="ctk-transfer" hidden>${bar}${cancel}</div>
      <p class="ctk-help" role="status"></p><p class="ctk-error" role="alert"></p></div>`;
}

/**
 * A form with a file field and a button, which shows progress and can be cancelled. It also works without the script.
 *
 * @example new Uploader('/photo', { label: 'Photo', accept: ['.jpg'] }).bind('upload_finished', album.jsToRefresh())
 */
export class Uploader extends Upload {
  readonly #label: string | undefined;
  readonly #caption: string | undefined;

  constructor(url: string, { label, caption, ...props }: UploaderProps = {}) {
    super(url, props);
    this.#label = label;
    this.#caption = caption;
  }

  override render(): Html {
    const scope = currentScope();
    if (scope?.form)
      throw new Error(`The Uploader for ${this.url} is inside a Submitter. Forms cannot nest: use AjaxUpload.`);
    const fields = Object.entries({ [CSRF_FIELD]: scope?.context.session.csrfToken, ...this.params });
    const own = {
      ...uploadSettings(this.url, this.params, this.accept),
      method: 'post',
      action: this.url,
      enctype: 'multipart/form-data',
      'data-ctk-record': this.id,
    };
    const input = { id: `${this.id}--file`, type: 'file', name: 'file', accept: this.accept, required: true };
    return html`<form${this.attributes(own)}>
      ${fields.map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`)}
      <label class="ctk-label" for="${input.id}">${this.#label ?? _('File')}</label>
      <div class="ctk-transfer"><input class="ctk-input"${renderAttributes(input)}>
      <button class="ctk-button ctk-primary" id="${this.id}--send">${this.#caption ?? _('Upload')}</button></div>${uploadState(this.id)}</form>`;
  }
}

/**
 * Opens the file chooser from any content, and uploads the choice at once. Content that is not a `Button` is put in one.
 *
 * @example new AjaxUploadGeneric(new Image({ src: '/avatar', alt: 'Change the picture' }), '/avatar')
 */
export class AjaxUploadGeneric extends Upload {
  readonly #opener: Content;

  constructor(opener: Content, url: string, props: UploadProps = {}) {
    super(url, props);
    this.#opener = opener;
  }

  protected opener(): Html {
    const opener = this.#opener;
    return opener instanceof Button
      ? html`${opener}`
      : html`<button type="button" class="ctk-opener">${opener}</button>`;
  }

  override render(): Html {
    return html`<div${this.attributes(uploadSettings(this.url, this.params, this.accept))}><span data-ctk-opener>${this.opener()}</span>${uploadState(this.id)}</div>`;
  }
}

/** A button that uploads a file as soon as it is chosen. Example: `new AjaxUpload('/import', { caption: 'Import' })` */
export class AjaxUpload extends AjaxUploadGeneric {
  readonly #caption: string | undefined;

  constructor(url: string, { caption, ...props }: Omit<UploaderProps, 'label'> = {}) {
    super(undefined, url, props);
    this.#caption = caption;
  }

  protected override opener(): Html {
    return html`${new Button(this.#caption ?? _('Upload'), { id: `${this.id}--open`, icon: 'upload' })}`;
  }
}
