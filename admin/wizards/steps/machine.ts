// What is on this machine: folders, programs and sockets.
import fs from 'node:fs';
import path from 'node:path';
import { diskPath } from '../../passwords/file.ts';
import { type Plan, refuse } from './plan.ts';

const SYSTEM_FOLDERS = ['/usr/local/sbin', '/usr/sbin', '/opt/homebrew/sbin'];

/** Undefined for whatever cannot be reached. */
export function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file);
  } catch {
    return undefined;
  }
}

export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch {
    return [];
  }
}

/** Empty for anything but a small regular file. */
export function textOf(file: string): string {
  try {
    const stats = fs.statSync(file);
    return stats.isFile() && stats.size <= 2 ** 20 ? fs.readFileSync(file, 'utf8') : '';
  } catch {
    return '';
  }
}

/** The highest version first: `php8.10` before `php8.9`. */
export function newestFirst(names: readonly string[]): string[] {
  return names.toSorted((a, b) => b.localeCompare(a, 'en', { numeric: true }));
}

/** Looks in `ownFolders`, then along PATH. */
export function findProgram(name: RegExp, ownFolders: readonly string[] = []): string | undefined {
  const searchPath = (process.env.PATH ?? '').split(path.delimiter).filter((folder) => path.isAbsolute(folder));
  for (const folder of [...ownFolders, ...searchPath, ...SYSTEM_FOLDERS]) {
    const files = newestFirst(namesIn(folder).filter((each) => name.test(each))).map((each) => path.join(folder, each));
    const found = files.find(isProgram);
    if (found) return found;
  }
  return undefined;
}

export function isProgram(file: string): boolean {
  const stats = statOf(file);
  return Boolean(stats?.isFile() && stats.mode & 0o111);
}

/** Whether the web server would find it, which in a chroot is not where the admin would. */
export function holds({ config }: Plan, folder: string, name: string): boolean {
  return statOf(diskPath(config, path.join(folder, name))) !== undefined;
}

/** Refuses the field unless it names a folder, which holds `marker` if one is given. Nodes check their own. */
export function checkFolder(plan: Plan, field: string, folder: string, marker?: string): void {
  if (plan.isForFleet) return;
  if (!statOf(diskPath(plan.config, folder))?.isDirectory()) refuse(field, `There is no folder ${folder}.`);
  if (marker && !holds(plan, folder, marker)) refuse(field, `There is no ${marker} in ${folder}.`);
}
