// Where control sockets live. The place must follow from the configuration's path alone, so it is under /tmp whatever
// TMPDIR says. Anyone can create names there, so each engine makes a private directory with a random ending, and
// those who look for it trust only directories of their own user.
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import type net from 'node:net';
import path from 'node:path';
import { realPath } from '../files/real-path.ts';

const PARENT = '/tmp';
const SOCKET_NAME = 'control';
/** The sticky bit tells systemd-tmpfiles not to sweep the socket away as it ages. */
const SOCKET_MODE = process.platform === 'linux' ? 0o1600 : 0o600;

/** An engine outlives its file, and must still be found. */
function prefixFor(file: string): string {
  return `ctk-server-${createHash('sha256')
    .update(realPath(path.resolve(file)))
    .digest('hex')
    .slice(0, 24)}-`;
}

/** This user's sockets for a configuration, live or stale. */
export function findSockets(file: string): string[] {
  const prefix = prefixFor(file);
  return fs
    .readdirSync(PARENT)
    .filter((name) => name.startsWith(prefix))
    .map((name) => path.join(PARENT, name))
    .filter(isPrivateDirectory)
    .map((directory) => path.join(directory, SOCKET_NAME));
}

function isPrivateDirectory(directory: string): boolean {
  const stats = fs.lstatSync(directory, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return false;
  return stats.uid === process.geteuid?.() && (stats.mode & 0o077) === 0;
}

/** Listens on a new socket and returns its path. It appears only once it listens, so it never looks stale. */
export async function createSocket(server: net.Server, file: string): Promise<string> {
  const draft = fs.mkdtempSync(path.join(PARENT, 'ctk-starting-'));
  await once(server.listen(path.join(draft, SOCKET_NAME)), 'listening');
  fs.chmodSync(path.join(draft, SOCKET_NAME), SOCKET_MODE);
  const directory = path.join(PARENT, prefixFor(file) + randomUUID().slice(0, 8));
  fs.renameSync(draft, directory);
  return path.join(directory, SOCKET_NAME);
}

export function removeSocket(socket: string): void {
  fs.rmSync(path.dirname(socket), { recursive: true, force: true });
}
