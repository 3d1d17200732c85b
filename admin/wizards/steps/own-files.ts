// The files that wizards make. They lie beside the configuration, and are never changed once written.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { workerOwner } from '../../../server/index.ts';
import { diskPath } from '../../passwords/file.ts';
import { isWithin, makeFolder, realPath } from '../../paths.ts';
import { allRoots } from './exposure.ts';
import { type Plan, refuse } from './plan.ts';

/** The kinds of file, each with what to do in a fleet instead. */
const INSTEAD = {
  tls: 'Use automatic HTTPS, or files that every node has.',
  passwords: "Put a password file on every node, and name it in a rule's authentication.",
  php: 'Run PHP-FPM yourself, and give its address.',
  pages: 'Leave the message as it is, and visitors get the built-in page.',
};
type Kind = keyof typeof INSTEAD;

/** Only root can create it, so it sends nothing on a node that lacks it either. */
const EMPTY_ON_ANY_MACHINE = '/var/empty';

export function refusalInFleet(kind: Kind): string {
  return `This needs a new file, which would be on the admin's machine only, and not on the nodes. ${INSTEAD[kind]}`;
}

function ownFolder({ file }: Plan): string {
  return `${file}.files`;
}

/** A path that nothing has yet, in the folder for its kind. */
export function newPath(plan: Plan, kind: Kind, name: string): string {
  if (plan.isForFleet) refuse('', refusalInFleet(kind));
  const stem = name.replace(/[^a-z\d]+/gi, '-').replace(/^-|-$/g, '');
  return path.join(ownFolder(plan), kind, `${stem.slice(0, 40)}-${randomBytes(4).toString('hex')}`);
}

/** The same, for a file that no site may send. */
export function newSecretPath(plan: Plan, kind: Kind, name: string): string {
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
  if (plan.isForFleet) return EMPTY_ON_ANY_MACHINE;
  const folder = path.join(ownFolder(plan), 'empty');
  plan.create(() => makeFolder(diskPath(plan.config, folder)));
  return folder;
}
