// The compressed copies that lie beside a file: `app.js.br` and `app.js.gz` for `app.js`.
import type fs from 'node:fs';
import type { Offer } from '../filters/negotiation.ts';
import { presentSecond } from './file-cache.ts';
import { isLink, isReadable, statPath } from './lookup.ts';

const ENDINGS = [
  ['br', '.br'],
  ['gzip', '.gz'],
] as const;

export interface Sibling extends Offer {
  readonly path: string;
  readonly stats: fs.Stats;
  /** It, or its original, is a symbolic link. */
  readonly involvesLink: boolean;
}

const MAX_KNOWN = 10_000;
/** By the original's path, for one second. */
let known = new Map<string, readonly Sibling[]>();
let knownIn = 0;

/** The copies that can stand in for the file, as they were earlier in this second. Undefined if it is no file. */
export function siblingsOf(path: string): readonly Sibling[] | undefined {
  const second = presentSecond();
  if (second !== knownIn) [known, knownIn] = [new Map(), second];
  const remembered = known.get(path);
  if (remembered) return remembered;

  const original = statPath(path);
  if (original instanceof Error || !original.isFile()) return undefined;
  const found = findSiblings(path, original);
  if (known.size < MAX_KNOWN) known.set(path, found);
  return found;
}

function findSiblings(originalPath: string, original: fs.Stats): Sibling[] {
  return ENDINGS.flatMap(([coding, ending]) => {
    const path = originalPath + ending;
    const stats = statPath(path);
    // Even an empty file takes some bytes in either coding.
    if (stats instanceof Error || !stats.isFile() || stats.size === 0 || isStale(stats, original)) return [];
    if (!isReadable(path) || !isReadable(originalPath)) return [];
    return { coding, path, stats, involvesLink: isLink(path) || isLink(originalPath) };
  });
}

/**
 * A tool may give the copy its original's time, cut to the second or the millisecond. The copy's change time then
 * tells whether it was made before an edit within that same second.
 */
function isStale(sibling: fs.Stats, original: fs.Stats): boolean {
  const lag = original.mtimeMs - sibling.mtimeMs;
  const grain = sibling.mtimeMs % 1000 === 0 ? 1000 : 1;
  return lag > 0 && (lag >= grain || sibling.ctimeMs < original.mtimeMs);
}
