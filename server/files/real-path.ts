import fs from 'node:fs';
import path from 'node:path';

/** Follows the links in as much of the path as exists. `resolveParent` may remember its answers. */
export function realPath(file: string, resolveParent: (folder: string) => string = realPath): string {
  try {
    return fs.realpathSync.native(file);
  } catch {
    const parent = path.dirname(file);
    return parent === file ? file : path.join(resolveParent(parent), path.basename(file));
  }
}
