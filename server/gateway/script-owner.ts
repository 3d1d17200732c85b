import fs from 'node:fs';
import path from 'node:path';
import { findUser } from '../accounts.ts';
import type { Identity } from '../interpreters/command.ts';
import { describeError } from '../system-error.ts';
import { GatewayError } from './gateway-error.ts';

/** Who a script runs as under `change_user`: its owner, in the owner's own group. */
export async function scriptOwner(file: string): Promise<Identity> {
  const refusal = (code: number, cause: string): GatewayError =>
    new GatewayError(code, `Cannot run ${file} as its owner: ${cause}.`);
  let uid: number;
  try {
    uid = checkedOwner(file);
  } catch (error) {
    throw refusal(403, describeError(error));
  }
  if (uid === process.getuid?.()) return {};
  if (process.getuid?.() !== 0) throw refusal(500, 'the server does not run as root');
  const user = await findUser(String(uid));
  if (!user) throw refusal(500, `there is no user ${uid}`);
  return { uid, gid: user.gid };
}

/** Without these checks, a link to a shell or to a neighbour's program would lend its maker that owner's rights. */
function checkedOwner(file: string): number {
  const { uid } = fs.statSync(file);
  if (uid === 0) throw new Error('that is root');
  for (let part = file; part !== '/'; part = path.dirname(part)) {
    const stats = fs.lstatSync(part);
    if (stats.isSymbolicLink() && stats.uid !== uid && stats.uid !== 0)
      throw new Error(`${part} is another user's link`);
  }
  return uid;
}
