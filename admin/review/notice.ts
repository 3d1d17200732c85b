import type { Content, Context } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';

/** What every page must say about the draft, if anything. */
export function draftNotice(_draft: Draft, _context: Context): Content {
  return undefined;
}
