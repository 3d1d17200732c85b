import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import { renderAttributes } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { decoration } from '../image.ts';
import { Widget } from '../widget.ts';

/** Chooses the system's theme, light or dark, and keeps the choice in a cookie. Example: `new ThemeSwitch()` */
export class ThemeSwitch extends Widget {
  override render(): Html {
    const context = currentScope()?.context;
    const stored = context?.cookie.get('ctk_theme');
    const current = stored === 'light' || stored === 'dark' ? stored : 'system';
    const choice = (value: string, icon: string, title: string): Html => {
      const own = { type: 'button', value, title, 'aria-label': title, 'aria-pressed': value === current };
      return html`<button${renderAttributes(own)}>${decoration(icon)}</button>`;
    };
    const attributes = this.attributes({
      class: 'ctk-themes',
      role: 'group',
      'aria-label': _('Theme'),
      'data-ctk-cookie-path': context?.request.prefix.replaceAll(';', '%3B') || '/',
    });
    const choices = [
      choice('system', 'monitor', _('System')),
      choice('light', 'sun', _('Light')),
      choice('dark', 'moon', _('Dark')),
    ];
    return html`<div${attributes}>${choices}</div>`;
  }
}
