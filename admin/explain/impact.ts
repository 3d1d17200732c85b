import type { Content } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';

/** The recent requests that the draft would answer differently. */
export async function impact(_draft: Draft): Promise<Content> {
  return undefined;
}
