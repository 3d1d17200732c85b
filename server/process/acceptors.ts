import { once } from 'node:events';
import net from 'node:net';
import type { Fault } from '../config/faults.ts';
import { describeError } from '../system-error.ts';

/** A worker's side of the ports that the supervisor has bound. */
export class Acceptors {
  readonly #servers = new Map<number, net.Server[]>();
  readonly #onConnection: (socket: net.Socket) => void;

  constructor(onConnection: (socket: net.Socket) => void) {
    this.#onConnection = onConnection;
  }

  open(id: number, handle: unknown, backlog: number): Promise<Fault[]> {
    const server = net.createServer({ pauseOnConnect: true }, this.#onConnection);
    this.#servers.set(id, [...(this.#servers.get(id) ?? []), server]);
    return listen(server, handle, backlog);
  }

  close(id: number): void {
    for (const server of this.#servers.get(id) ?? []) server.close();
    this.#servers.delete(id);
  }

  closeAll(): void {
    for (const id of this.#servers.keys()) this.close(id);
  }
}

/** The socket goes on listening, since the supervisor holds it. This copy is closed before it can accept. */
export async function tryPort(handle: unknown, backlog: number): Promise<Fault[]> {
  const server = net.createServer();
  const faults = await listen(server, handle, backlog);
  server.close();
  return faults;
}

async function listen(server: net.Server, handle: unknown, backlog: number): Promise<Fault[]> {
  try {
    await once(server.listen(handle, backlog), 'listening');
  } catch (error) {
    return [{ severity: 'error', key: '', reason: describeError(error) }];
  }
  // A failed accept, for want of descriptors, costs one connection and must not end the process.
  server.on('error', () => {});
  return [];
}
