import type { Context } from '../../ctk/index.ts';
import type { Draft } from './draft.ts';

/** Why a post to an anchored URL may not set `key`: someone else has changed it since the page was rendered. */
export function editConflict(_draft: Draft, _context: Context, _key: string): string | undefined {
  return undefined;
}
