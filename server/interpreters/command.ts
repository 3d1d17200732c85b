// What it takes to run an interpreter's command on this machine.
import fs from 'node:fs';
import path from 'node:path';
import { findGroupId, findUser } from '../accounts.ts';
import type { Dependency } from '../config/runtime.ts';
import { SEARCH_PATH } from '../gateway/variables.ts';

export interface Account {
  readonly user?: string;
  readonly group?: string;
}

export interface Command extends Account {
  /** For the shell. */
  readonly line: string;
  readonly env: Readonly<Record<string, string>>;
  readonly inheritsEnv: boolean;
  readonly chroot?: string;
  readonly debug: boolean;
  readonly startSeconds: number;
}

/** Empty to stay who we are. */
export interface Identity {
  readonly uid?: number;
  readonly gid?: number;
}

export interface Invocation extends Identity {
  readonly file: string;
  readonly args: string[];
  readonly env: NodeJS.ProcessEnv;
}

const SHELL = '/bin/sh';
const CHROOT_PATH = '/usr/sbin:/usr/bin:/sbin:/bin';
/** The first word of a line, if it takes no shell to read it. */
const PLAIN_PROGRAM = /^\s*(?:'([^']+)'|"([^"$`\\]+)"|([^\s'"$`\\~*?;&|<>()]+))(?:\s|$)/;

/** The supervisor may be root where the workers are not, so a command with no user of its own takes the server's. */
export function accountOf({ user, group }: Command, server: Account): Account {
  return user ? { user, group } : { user: server.user, group: group ?? server.group };
}

export function commandDependencies(key: string, command: Command, server: Account): Dependency[] {
  const needs = (setting: string, fix: string, check: () => unknown): Dependency => ({
    key: `${key}!${setting}`,
    fix,
    check,
    open: check,
  });
  const dependencies = [
    needs('interpreter', 'install the program, or give its full path.', () => checkProgram(command)),
  ];
  if (command.user || command.group) {
    const fix = 'create the account, or correct the name.';
    dependencies.push(needs(command.user ? 'user' : 'group', fix, () => findIdentity(accountOf(command, server))));
  }
  return dependencies;
}

export async function invocationOf(command: Command, server: Account): Promise<Invocation> {
  const identity = await findIdentity(accountOf(command, server));
  if (process.getuid?.() !== 0 && (command.chroot || identity.uid !== undefined)) {
    throw new Error('Only a server started by root can change the user, the group or the root directory.');
  }
  const env = environmentOf(command);
  const args = ['-c', `exec ${command.line}`];
  if (!command.chroot) return { file: SHELL, args, env, ...identity };

  // Node cannot enter a root between fork and exec, and the user must change after it has been entered.
  const file = findProgram('chroot', CHROOT_PATH, '');
  if (!file) throw new Error('The program chroot cannot be found.');
  return { file, args: [...chrootFlags(identity), path.resolve(command.chroot), SHELL, ...args], env };
}

function chrootFlags({ uid, gid }: Identity): string[] {
  if (uid === undefined) return [];
  if (process.platform === 'linux') return [`--userspec=+${uid}:+${gid}`, `--groups=+${gid}`];
  return ['-u', String(uid), '-g', String(gid), '-G', String(gid)];
}

function environmentOf({ env, inheritsEnv }: Command): NodeJS.ProcessEnv {
  const expand = (value: string): string => value.replace(/\$([A-Za-z_]\w*)/g, (_, name) => process.env[name] ?? '');
  const own = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, expand(value)]));
  return { PATH: SEARCH_PATH, ...(inheritsEnv && process.env), ...own };
}

async function findIdentity({ user, group }: Account): Promise<Identity> {
  const [ownUid, ownGid] = [process.getuid?.(), process.getgid?.()];
  const account = user ? await findUser(user) : { uid: ownUid, gid: ownGid };
  const uid = account?.uid ?? asNumber(user);
  if (uid === undefined) throw new Error(`There is no user ${user}.`);
  const gid = group ? (asNumber(group) ?? (await findGroupId(group))) : account?.gid;
  if (gid === undefined) throw new Error(group ? `There is no group ${group}.` : `The user ${user} has no group.`);
  return uid === ownUid && gid === ownGid ? {} : { uid, gid };
}

function asNumber(text = ''): number | undefined {
  return /^\d{1,9}$/.test(text) ? Number(text) : undefined;
}

function checkProgram(command: Command): void {
  const { line, chroot } = command;
  const name = PLAIN_PROGRAM.exec(line)?.slice(1).join('');
  const root = chroot ? path.resolve(chroot) : '';
  for (const program of [SHELL, name ?? SHELL]) {
    if (findProgram(program, environmentOf(command).PATH ?? '', root)) continue;
    throw new Error(`The program ${program} cannot be found${chroot ? ` in ${chroot}` : ''}, or is not executable.`);
  }
}

function findProgram(name: string, searchPath: string, root: string): string | undefined {
  const folders = name.includes('/') ? [''] : searchPath.split(':');
  const files = folders.map((folder) => root + path.resolve(root ? '/' : '', folder, name));
  return files.find((file) => {
    try {
      // A link in another root cannot be followed from outside it.
      const stats = root ? fs.lstatSync(file) : fs.statSync(file);
      return !stats.isDirectory() && (stats.mode & 0o111) !== 0;
    } catch {
      return false;
    }
  });
}
