// The users and groups that commands name.
import { findGroupName, findUser } from '../../../server/index.ts';

/** The number, if there is no such account: `chown` and `su` take that too. */
export async function userName(uid: number): Promise<string> {
  return (await findUser(String(uid)))?.name ?? String(uid);
}

export async function groupName(gid: number): Promise<string> {
  return (await findGroupName(gid)) ?? String(gid);
}

/** Undefined if that is the admin's own user. A command never runs with other rights than it asked for. */
export async function accountToRunAs(
  su: string | number,
): Promise<{ uid: number; gid: number; env: Record<string, string> } | undefined> {
  const own = process.geteuid?.();
  if (String(su) === String(own)) return undefined;
  const user = await findUser(String(su));
  if (!user) throw new Error(`The command cannot run as "${su}": there is no such user.`);
  const { name, uid, gid, home } = user;
  if (uid === own) return undefined;
  if (own !== 0) throw new Error(`Only an admin started by root can run a command as ${name}.`);
  return { uid, gid, env: { HOME: home, USER: name, LOGNAME: name } };
}
