import { appUrl, safeUrl } from '../app/urls.ts';
import type { Action } from '../protocol.ts';
import { messageActions } from './shell/actions.ts';

/**
 * Actions that belong to no widget.
 *
 * @example new Button('Delete').bind('click', JS.ajax('/delete', { id: '7' }))
 */
export const JS = {
  ...messageActions,
  gotoURL: (url: string): Action => ({ do: 'goto', url: safeUrl(url) }),
  reloadURL: (): Action => ({ do: 'reload' }),
  /** Posts `data`, then fires `submit_success` or `submit_fail` on the widget, as a Submitter does. */
  ajax: (url: string, data: Record<string, string> = {}): Action => ({ do: 'post', url: safeUrl(url), data }),
};

/** URLs gain the application's prefix at render time, since an action may be built before any request. */
export function serializeBindings(bindings: ReadonlyMap<string, readonly Action[]>): string {
  const resolve = (action: Action): Action => ('url' in action ? { ...action, url: appUrl(action.url) } : action);
  return JSON.stringify(Object.fromEntries([...bindings].map(([event, actions]) => [event, actions.map(resolve)])));
}
