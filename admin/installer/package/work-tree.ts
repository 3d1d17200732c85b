// The folder in which a build lays out the application. A moved link can point anywhere, so none is ever followed.
import fs from 'node:fs';
import path from 'node:path';
import { PackageError, quote } from './errors.ts';
import { listTree, lookAt } from './files.ts';
import { plainMode } from './folder-writer.ts';

/** The path of `name` under `root`, refused if it climbs out or passes through a link. */
export function within(root: string, name: string): string {
  const parts = name.split('/');
  if (path.isAbsolute(name) || parts.includes('..')) throw new PackageError(`${quote(name)} leads outside the folder.`);
  return parts.reduce((parent, part) => {
    if (parent !== root && lookAt(parent)?.isSymbolicLink()) {
      throw new PackageError(`${quote(name)} passes through a link.`);
    }
    return path.join(parent, part);
  }, root);
}

/** Renames. Two folders are merged, and a file replaces a file. */
export function move(from: string, to: string): void {
  const [isFolder, existing] = [lookAt(from)?.isDirectory(), lookAt(to)];
  if (existing && existing.isDirectory() !== isFolder) {
    throw new PackageError(`${quote(path.basename(to))} is a folder in one source and not in another.`);
  }
  if (existing && isFolder) {
    for (const name of fs.readdirSync(from)) move(path.join(from, name), path.join(to, name));
    fs.rmdirSync(from);
  } else {
    fs.mkdirSync(path.dirname(to), { recursive: true });
    fs.renameSync(from, to);
  }
}

/** Copies `name` and all under it from one root to another, where it is not yet. Links stay links. */
export function copyTree(fromRoot: string, toRoot: string, name: string): void {
  for (const each of listTree(fromRoot, name)) {
    const [from, to] = [path.join(fromRoot, each), path.join(toRoot, each)];
    const stats = fs.lstatSync(from);
    fs.mkdirSync(stats.isDirectory() ? to : path.dirname(to), { recursive: true });
    if (stats.isSymbolicLink()) {
      fs.symlinkSync(fs.readlinkSync(from), to);
    } else if (stats.isFile()) {
      fs.copyFileSync(from, to);
      fs.chmodSync(to, plainMode(stats.mode));
    } else if (!stats.isDirectory()) {
      throw new PackageError(`${quote(each)} is not a file, a folder or a link.`);
    }
  }
}
