import { isHolderId } from '../../app/regions.ts';
import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { Action } from '../../protocol.ts';
import type { Props } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { Widget } from '../widget.ts';

export interface RefreshableURLProps extends Props {
  /** In a dialog: loads on every opening, instead of once with the page. */
  lazy?: boolean;
}

/** Markup from elsewhere would run with the page's rights, so a fragment can only come from the application. */
export function fragmentPath(url: string): string {
  if (/^\/(?![/\\\t\r\n])/.test(url)) return url;
  throw new TypeError(`A fragment's address is a path within the application, such as "/news", not "${url}".`);
}

/**
 * Shows the widgets that a route of the application returns. Fires `load_ok` and `load_fail`.
 *
 * @example
 * const pane = new RefreshableURL('/users/1');
 * page.add(pane, new Button('Next').bind('click', pane.jsToLoad('/users/2')));
 */
export class RefreshableURL extends Widget {
  readonly #isLazy: boolean;

  constructor(
    readonly url = '',
    { lazy = false, ...props }: RefreshableURLProps = {},
  ) {
    super(props);
    if (url) fragmentPath(url);
    if (!isHolderId(this.id)) {
      throw new TypeError(`A RefreshableURL needs an id of up to 500 letters, digits and "_.:-", not "${this.id}".`);
    }
    this.#isLazy = lazy;
  }

  jsToLoad(url: string): Action {
    return this.jsToTrigger('refresh_goto', { goto: fragmentPath(url) });
  }

  /** Loads the current address again, and keeps the focus and typed text. */
  jsToRefresh(): Action {
    return this.jsToTrigger('refresh_goto');
  }

  override render(): Html {
    return html`<div${this.attributes({
      class: 'ctk-fragment',
      tabindex: -1,
      'data-ctk-url': this.url,
      // The script adds it, since an action may be built before any request.
      'data-ctk-prefix': currentScope()?.context.request.prefix ?? '',
      'data-ctk-lazy': this.#isLazy,
      'data-ctk-failed': _('This part of the page could not be loaded.'),
      'data-ctk-retry': _('Try again'),
      'data-ctk-keep': 'aria-busy',
      'hx-morph-skip-children': true,
    })}></div>`;
  }
}
