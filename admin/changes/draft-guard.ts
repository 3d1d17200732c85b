import type { Context } from '../../ctk/index.ts';
import { isSecret } from '../forms/schema.ts';
import type { Draft } from './draft.ts';
import { describeAuthor, loginOf } from './draft-authors.ts';
import { isWithin } from './draft-tree.ts';

/**
 * Why a post to an anchored URL may not set or remove `key`: another operator has changed it, or something below it,
 * since the page was rendered.
 */
export function editConflict({ config, authors }: Draft, context: Context, key: string): string | undefined {
  const value = config.get(key);
  const isRemoval = config.keys(key).length > 0 && !context.post.get(key, '').trim();
  if (!isRemoval && context.post.get(key, '').trim() === (value ?? '')) return undefined;

  const login = loginOf(context);
  // A key that came with a new group has no mark of its own.
  const mark = authors
    .since(Number(context.request.query.get('seen')) || 0)
    .findLast((each) => isWithin(each.key, key) || (each.isWhole && config.has(key) && isWithin(key, each.key)));
  if (!mark || mark.login === login) return undefined;

  let deed = value === undefined ? 'cleared this' : `set this to "${value}"`;
  if (isSecret(config, key, value)) deed = 'changed this';
  if (!isWithin(key, mark.key)) deed = 'changed its options';
  return `Another operator (${describeAuthor(mark)}) ${deed} after you opened the page. Reload the page to change it.`;
}
