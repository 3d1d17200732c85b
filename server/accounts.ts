// The machine's users and groups. Node has no call for them, and /etc/passwd misses those of LDAP and the like.
import { execFile } from 'node:child_process';
import fs from 'node:fs/promises';
import { promisify } from 'node:util';
import { errorCode } from './system-error.ts';

export interface User {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
}

const NO_SUCH_ENTRY = 2;
const LOOKUP_TIMEOUT_MS = 5000;

/** By name or number. */
export async function findUser(nameOrId: string): Promise<User | undefined> {
  const [name, , uid, gid, , home = ''] = (await lookUp('passwd', nameOrId)) ?? [];
  return name ? { name, uid: Number(uid), gid: Number(gid), home } : undefined;
}

/** By name or number. */
export async function findGroupId(nameOrId: string): Promise<number | undefined> {
  const [, , gid] = (await lookUp('group', nameOrId)) ?? [];
  return gid === undefined ? undefined : Number(gid);
}

export async function findGroupName(gid: number): Promise<string | undefined> {
  return (await lookUp('group', String(gid)))?.[0];
}

async function lookUp(database: 'passwd' | 'group', key: string): Promise<string[] | undefined> {
  if (!/^\w[\w.@$-]{0,255}$/.test(key)) return undefined;
  try {
    const { stdout } = await promisify(execFile)('getent', [database, key], { timeout: LOOKUP_TIMEOUT_MS });
    return stdout.trimEnd().split(':');
  } catch (error) {
    if ((error as { code?: unknown }).code === NO_SUCH_ENTRY) return undefined;
    // macOS has no getent, and nor has a chroot.
    if (errorCode(error) !== 'ENOENT') throw error;
    const entries = (await fs.readFile(`/etc/${database}`, 'utf8')).split('\n').map((line) => line.split(':'));
    return entries.find(([name, , id]) => name === key || id === key);
  }
}
