// Where installations lie on disk, and how their folders are removed.
import fs from 'node:fs';
import path from 'node:path';
import { isWithin, realPath } from '../../paths.ts';
import { popen } from '../commands/popen.ts';

/** In an installation's state folder. */
export const [RECORD, JOURNAL, LOG] = ['record.json', 'journal.json', 'install.log'];

export function statesFolder(file: string): string {
  return path.join(`${file}.admin`, 'apps');
}

export function homesFolder(file: string): string {
  return path.join(`${file}.files`, 'apps');
}

export function namesIn(folder: string): string[] {
  return fs.existsSync(folder) ? fs.readdirSync(folder) : [];
}

/** Throws if `folder` is named as one within `home` and is not: the web server's user can make links there. */
export function checkStaysWithin(home: string, folder: string): void {
  if (!isWithin(path.resolve(folder), home)) return;
  const real = realPath(folder);
  if (!isWithin(real, realPath(home))) throw new Error(`${folder} leads to ${real || '/'}, outside the application.`);
}

/**
 * Removes a link, never what it leads to. Node's own `rm` goes by whole paths, so whoever may write in the tree could
 * swap a folder for a link under it. The system's `rm` works from the folders that it has open.
 */
export async function removeTree(target: string): Promise<void> {
  const stats = fs.lstatSync(target, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return fs.rmSync(target, { force: true });
  const remove = () => popen(['rm', '-rf', '--', target]);
  if ((await remove()).retcode === 0) return;
  // Applications make folders read-only, which stops any admin but root from emptying them.
  if (process.geteuid?.() !== 0) await popen(['chmod', '-R', 'u+rwX', target]);
  const { retcode, stderr } = await remove();
  if (retcode !== 0) throw new Error(stderr.split('\n', 1)[0] || `rm ended with status ${retcode}.`);
}

export function removeState(stateFolder: string): void {
  fs.rmSync(stateFolder, { recursive: true, force: true });
  removeIfEmpty(path.dirname(stateFolder));
}

export function removeEmptyParents(home: string): void {
  removeIfEmpty(path.dirname(home));
  removeIfEmpty(path.dirname(path.dirname(home)));
}

function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch {
    // It holds something, is gone, or is a link or a mount of the operator's.
  }
}
