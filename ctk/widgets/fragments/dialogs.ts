import { _ } from '../../i18n/translate.ts';
import type { Props } from '../attributes.ts';
import { Dialog, type DialogAction, type DialogOptions } from '../dialog.ts';
import { RefreshableURL } from './refreshable-url.ts';

/** A dialog with Close and one more button. Example: `new Dialog2Buttons({ title: 'Rename' }, 'Save', 'submit')` */
export class Dialog2Buttons extends Dialog {
  constructor(options: DialogOptions, caption: string, action: DialogAction, props?: Props) {
    super(options, props);
    this.addButton(_('Close'), 'close').addButton(caption, action, { variant: 'primary' });
  }
}

/** A dialog whose content is loaded with the page. Example: `new DialogProxy('/terms', { title: 'Terms' })` */
export class DialogProxy extends Dialog {
  protected static readonly isLazy: boolean = false;
  readonly content: RefreshableURL;

  constructor(url: string, options: DialogOptions, props?: Props) {
    super(options, props);
    this.content = new RefreshableURL(url, { id: `${this.id}--content`, lazy: new.target.isLazy });
    this.add(this.content);
  }
}

/** A dialog whose content is loaded on every opening. Example: `new DialogProxyLazy('/log', { title: 'Log' })` */
export class DialogProxyLazy extends DialogProxy {
  protected static override readonly isLazy: boolean = true;
}
