import { cfgReplyAjaxOk } from '../../app/cfg-apply.ts';
import { HTTPError } from '../../app/responses.ts';
import { requireScope } from '../../app/scope.ts';
import { isNumeric } from '../../config/syntax.ts';
import { _ } from '../../i18n/translate.ts';
import type { Reply } from '../../protocol.ts';

export interface ReorderOptions {
  /** The gap between the new numbers. */
  step?: number;
  /** For a list that shows the highest number at the top. */
  descending?: boolean;
}

/**
 * Answers a SortableList whose keys are the numbered children of `prefix`, by renumbering them in the posted order.
 * A child that was not posted keeps its place. The reply tells the list its rows' new keys.
 *
 * @example publish('^/reorder$', () => sortableListReorderGeneric('menu!entry'), { method: 'POST' });
 */
export function sortableListReorderGeneric(prefix: string, options: ReorderOptions = {}): Reply {
  const { step = 10, descending = false } = options;
  const { post, cfg } = requireScope('sortableListReorderGeneric').context;
  const posted = descending ? post.getAll('order').reverse() : post.getAll('order');
  const listed = new Set(posted);
  if (listed.size === 0 || listed.size < posted.length) {
    throw new HTTPError(400, _('The new order must name some entries, and each only once.'));
  }
  const children = cfg
    .keys(prefix)
    .filter(isNumeric)
    .sort((a, b) => Number(a) - Number(b));
  if (children.filter((name) => listed.has(name)).length < listed.size) {
    throw new HTTPError(409, _('The list has changed since this page was opened. Reload the page and try again.'));
  }
  let next = 0;
  const order = children.map((name) => (listed.has(name) ? (posted[next++] as string) : name));
  cfg.reorder(prefix, order, step);
  const renamed = order.flatMap((name, index) => (listed.has(name) ? [[name, String((index + 1) * step)]] : []));
  return { ...cfgReplyAjaxOk(), renamed: Object.fromEntries(renamed) };
}
