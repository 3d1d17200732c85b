import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { errorCode } from '../system-error.ts';

/** Removes a socket that a dead server has left at `path`. Throws if anything else is there. */
export async function clearStaleSocket(path: string): Promise<void> {
  const found = fs.lstatSync(path, { throwIfNoEntry: false });
  if (!found) return;
  if (!found.isSocket()) throw new Error('something that is not a socket is there');
  if (await isLive(path)) throw new Error('another program is listening there');
  fs.rmSync(path, { force: true });
}

/** Only a refusal proves that nothing listens: a full queue or a lack of permission does not. */
async function isLive(path: string): Promise<boolean> {
  const probe = net.connect(path);
  try {
    await once(probe, 'connect');
    return true;
  } catch (error) {
    if (errorCode(error) === 'ECONNREFUSED') return false;
    throw error;
  } finally {
    probe.destroy();
  }
}
