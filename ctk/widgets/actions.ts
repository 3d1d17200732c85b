import { appUrl, safeUrl } from '../app/urls.ts';
import type { Action } from '../protocol.ts';
import { messageActions } from './shell/actions.ts';

/** Follows the URL without leaving the page. */
function visit(url: string, how: 'window' | 'hash'): Action {
  return { do: 'goto', url: safeUrl(url), how };
}

/**
 * Actions that belong to no widget.
 *
 * @example new Button('Delete').bind('click', JS.ajax('/delete', { id: '7' }))
 */
export const JS = {
  ...messageActions,
  gotoURL: (url: string): Action => ({ do: 'goto', url: safeUrl(url) }),
  reloadURL: (): Action => ({ do: 'reload' }),
  /** For an element that is known by its id, such as one in `html` markup. */
  hide: (id: string): Action => ({ do: 'hide', target: id }),
  show: (id: string): Action => ({ do: 'show', target: id }),
  /** Browsers allow this only just after a click or a key press. */
  openWindow: (url: string): Action => visit(url, 'window'),
  /** Sets the URL's fragment, which scrolls to the element with that id or opens the tab with that anchor. */
  setHashtag: (tag: string): Action => visit(`#${tag.replace(/^#/, '')}`, 'hash'),
  /** Posts `data`, then fires `submit_success` or `submit_fail` on the widget, as a Submitter does. */
  ajax: (url: string, data: Record<string, string> = {}): Action => ({ do: 'post', url: safeUrl(url), data }),
};

/** URLs gain the application's prefix at render time, since an action may be built before any request. */
export function serializeBindings(bindings: ReadonlyMap<string, readonly Action[]>): string {
  const resolve = (action: Action): Action => ('url' in action ? { ...action, url: appUrl(action.url) } : action);
  return JSON.stringify(Object.fromEntries([...bindings].map(([event, actions]) => [event, actions.map(resolve)])));
}
