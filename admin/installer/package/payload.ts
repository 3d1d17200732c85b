import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Pack } from 'tar';
import { listTree } from './files.ts';
import { checkLength, checkLimits, checkLink, plainMode } from './folder-writer.ts';
import { LIMITS } from './limits.ts';

function parentsOf(name: string): string[] {
  const parent = path.dirname(name);
  return parent === '.' ? [] : [...parentsOf(parent), parent];
}

/** Writes the included part of `tree` as a tar.gz. The same files give the same bytes. */
export async function writePayload(tree: string, include: string[], file: string, signal: AbortSignal): Promise<void> {
  const names = new Set(include.flatMap((name) => [...parentsOf(name), ...listTree(tree, name)]));
  let unpacked = 0;
  // What an admin would refuse to unpack is refused here, where the author can mend it.
  for (const name of names) {
    const each = path.join(tree, name);
    const stats = fs.lstatSync(each);
    checkLength(name);
    if (stats.isSymbolicLink()) checkLink(name, fs.readlinkSync(each));
    else fs.chmodSync(each, plainMode(stats.mode));
    if (stats.isFile()) unpacked += stats.size;
  }
  checkLimits({ entries: names.size, unpacked }, LIMITS);
  // Without preservePaths, a name such as "c:x" is taken for a drive of Windows.
  const pack = new Pack({
    cwd: tree,
    preservePaths: true,
    gzip: true,
    portable: true,
    noMtime: true,
    noDirRecurse: true,
    strict: true,
  });
  for (const name of names) pack.add(name);
  await pipeline(pack.end(), fs.createWriteStream(file), { signal });
}
