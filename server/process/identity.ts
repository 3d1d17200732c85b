// Who serves requests, and under which root: what `server!user`, `group` and `chroot` come to on this machine.
import fs from 'node:fs';
import { findGroupId, findUser } from '../accounts.ts';
import type { Fault } from '../config/faults.ts';
import type { ConfigReader } from '../config/reader.ts';
import type { Dependency } from '../config/runtime.ts';
import type { ServerSettings } from '../config/schema/server.ts';
import { describeError } from '../system-error.ts';
import { loadChroot } from './chroot.ts';

export interface Identity {
  readonly uid: number;
  readonly gid: number;
  /** Whose supplementary groups to join. Undefined for a number with no account. */
  readonly userName: string | undefined;
  readonly chroot: string | undefined;
}

type Wishes = Pick<ServerSettings, 'user' | 'group' | 'chroot'>;

const FIXES = {
  user: 'name a user of this machine, and start the server as root; or remove the line.',
  group: 'name a group of this machine, and start the server as root; or remove the line.',
  chroot: 'name a directory, install koffi and start the server as root; or remove the line.',
};
const SETTINGS = ['user', 'group', 'chroot'] as const;
const MAX_ID = 2 ** 31 - 1;

/** What the server as a whole needs of this machine in order to change its user and root. */
export function identityDependencies(server: ServerSettings, reader: ConfigReader): Dependency[] {
  if (server.chroot && !server.user) {
    reader.warn('server!chroot', 'Workers that stay root can leave this directory.', 'set server!user as well.');
  }
  return SETTINGS.filter((name) => server[name]).map((name) => ({
    key: `server!${name}`,
    fix: FIXES[name],
    check: () => CHECKS[name](server),
  }));
}

/**
 * The identity is undefined if this process already has it. The faults are not marked as the host's, since those are
 * lived with, and a server must never run with more rights than it was given.
 */
export async function resolveIdentity(server: Wishes): Promise<{ identity?: Identity; faults: Fault[] }> {
  for (const name of SETTINGS) {
    try {
      await CHECKS[name](server);
    } catch (error) {
      return { faults: [{ severity: 'error', key: `server!${name}`, reason: describeError(error), fix: FIXES[name] }] };
    }
  }
  if ((await keysThatChangeIdentity(server)).length === 0) return { faults: [] };
  const { uid, name: userName } = await accountOf(server);
  return { identity: { uid, gid: await groupOf(server), userName, chroot: server.chroot }, faults: [] };
}

/** The keys that ask for anything but what this process already has. */
export async function keysThatChangeIdentity(server: Wishes): Promise<string[]> {
  const changes = {
    user: server.user && (await accountOf(server).catch(() => undefined))?.uid !== process.geteuid?.(),
    group: server.group && (await groupOf(server).catch(() => undefined)) !== process.getegid?.(),
    chroot: server.chroot,
  };
  return SETTINGS.filter((name) => changes[name]).map((name) => `server!${name}`);
}

/** Each throws the reason why its setting cannot be honoured. */
const CHECKS: Record<keyof Wishes, (server: Wishes) => Promise<void>> = {
  async user(server) {
    const { uid, gid } = await accountOf(server);
    if (uid !== process.geteuid?.()) requireRoot(`become the user ${server.user}`);
    if (gid === undefined && !server.group) {
      throw new Error(`The user ${server.user} has no account to take a group from, so server!group must be set.`);
    }
  },
  async group(server) {
    if (server.group && (await groupOf(server)) !== process.getegid?.()) requireRoot(`join the group ${server.group}`);
  },
  async chroot({ chroot }) {
    if (!chroot) return;
    requireRoot('change its root directory');
    try {
      fs.accessSync(`${chroot}/`, fs.constants.X_OK);
    } catch (error) {
      throw new Error(`${chroot} cannot be the root directory: ${describeError(error)}.`);
    }
    await loadChroot();
  },
};

function requireRoot(action: string): void {
  if (process.geteuid?.() !== 0) throw new Error(`Only a server started by root can ${action}.`);
}

async function accountOf({ user }: Wishes): Promise<{ uid: number; gid?: number; name?: string }> {
  if (!user) return { uid: process.geteuid?.() ?? 0, gid: process.getegid?.() };
  const account = await findUser(user);
  if (account) return account;
  if (isId(user)) return { uid: Number(user) };
  throw new Error(`There is no user named ${user}.`);
}

async function groupOf(server: Wishes): Promise<number> {
  const { group } = server;
  const gid = !group ? (await accountOf(server)).gid : isId(group) ? Number(group) : await findGroupId(group);
  if (gid === undefined) throw new Error(`There is no group named ${group}.`);
  return gid;
}

function isId(text: string): boolean {
  return /^\d+$/.test(text) && Number(text) <= MAX_ID;
}
