// The files that wizards make. They lie beside the configuration, and are never changed once written.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { workerOwner } from '../../../server/index.ts';
import { diskPath } from '../../passwords/file.ts';
import { allRoots, realPath } from './exposure.ts';
import { type Plan, refuse } from './plan.ts';
import { isWithin } from './rules.ts';

function ownFolder({ file }: Plan): string {
  return `${file}.files`;
}

/** A path that nothing has yet, in the folder for its kind. */
export function newPath(plan: Plan, kind: string, name: string): string {
  const stem = name.replace(/[^a-z\d]+/gi, '-').replace(/^-|-$/g, '');
  return path.join(ownFolder(plan), kind, `${stem.slice(0, 40)}-${randomBytes(4).toString('hex')}`);
}

/** The same, for a file that no site may send. */
export function newSecretPath(plan: Plan, kind: string, name: string): string {
  const file = newPath(plan, kind, name);
  const real = realPath(file);
  const root = allRoots(plan.config).find(({ folder }) => isWithin(real, folder));
  if (root) {
    refuse(
      '',
      `Secrets are kept beside the configuration, which is inside the document root ${root.folder || '/'}. Move one of them.`,
    );
  }
  return file;
}

/** Whatever the umask, the web server's user must be able to pass through the folders made here. */
export function makeFolder(folder: string): void {
  if (fs.existsSync(folder)) return;
  makeFolder(path.dirname(folder));
  fs.mkdirSync(folder);
  fs.chmodSync(folder, 0o755);
}

export function writeNewFile(file: string, text: string | Buffer, mode: number): void {
  makeFolder(path.dirname(file));
  fs.writeFileSync(file, text, { flag: 'wx', mode });
  fs.chmodSync(file, mode);
}

/** Refuses if `server!user` could not reach the folder, which would lock every visitor out. */
export async function checkWorkersReach(plan: Plan): Promise<void> {
  const owner = await workerOwner(plan.config).catch(({ message }: Error) => refuse('', message));
  if (!owner || owner.uid === 0) return;
  const top = diskPath(plan.config, '/');
  for (let folder = diskPath(plan.config, ownFolder(plan)); folder !== top; folder = path.dirname(folder)) {
    const stats = fs.statSync(folder, { throwIfNoEntry: false });
    const bit = stats?.uid === owner.uid ? 0o100 : stats?.gid === owner.gid ? 0o010 : 0o001;
    if (stats && !(stats.mode & bit)) {
      refuse('', `The web server's user may not enter ${folder}, where a file is to be kept. Allow that first.`);
    }
  }
}

/** Every site needs a root, even one that sends no file. */
export function emptyFolder(plan: Plan): string {
  const folder = path.join(ownFolder(plan), 'empty');
  plan.create(() => makeFolder(diskPath(plan.config, folder)));
  return folder;
}
