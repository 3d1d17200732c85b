// Where installations lie on disk, and how their folders are removed.
import fs from 'node:fs';
import path from 'node:path';

export function statesFolder(file: string): string {
  return path.join(`${file}.admin`, 'apps');
}

export function homesFolder(file: string): string {
  return path.join(`${file}.files`, 'apps');
}

export function namesIn(folder: string): string[] {
  return fs.existsSync(folder) ? fs.readdirSync(folder) : [];
}

/** Removes a link, never what it leads to. */
export async function removeTree(target: string): Promise<void> {
  const remove = () => fs.promises.rm(target, { recursive: true, force: true, maxRetries: 2 });
  try {
    await remove();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EACCES') throw error;
    makeWritable(target);
    await remove();
  }
}

/** Applications make folders read-only, which stops any admin but root from emptying them. */
function makeWritable(folder: string): void {
  const stats = fs.lstatSync(folder, { throwIfNoEntry: false });
  if (!stats?.isDirectory() || stats.uid !== process.geteuid?.()) return;
  fs.chmodSync(folder, stats.mode | 0o700);
  for (const name of fs.readdirSync(folder)) makeWritable(path.join(folder, name));
}

export function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch {
    // It holds something, is gone, or is a link or a mount of the operator's.
  }
}
