// The supervisor binds each port and keeps it, but only the workers accept. So a connection costs no message, and
// while no worker is alive it waits in the system's queue.
import net from 'node:net';
import { getSystemErrorName } from 'node:util';
import { type Bind, type Listener, listenHere } from '../http/listeners.ts';
import type { WorkerHandle } from './worker-handle.ts';

/** Node accepts one connection for each listener in a turn of its event loop, and a busy worker's turns are long. */
const LISTENERS_IN_ALL = 8;
const IPV6_ONLY = 1;

/** A socket that is bound, but on which this process does not listen. */
export interface BoundSocket {
  /** Returns an error number. A taken port is reported here, and not when binding. */
  getsockname?(address: Partial<net.AddressInfo>): number;
  close(): void;
}

type CreateHandle = (
  address: string | undefined,
  port: number,
  family: number,
  fd?: number,
  flags?: number,
) => BoundSocket | number;

/** What node:cluster binds with. Node has no public way to bind without accepting. */
const createHandle = (net as { _createServerHandle?: CreateHandle })._createServerHandle;

interface Port {
  readonly socket: BoundSocket;
  readonly backlog: number;
  readonly holders: Set<WorkerHandle>;
}

export interface Workers {
  /** Those that will serve the configuration being loaded. */
  next(): readonly WorkerHandle[];
  serving(): readonly WorkerHandle[];
}

/** The ports of a supervisor, and which workers listen on each. */
export class Ports {
  readonly #workers: Workers;
  readonly #ports = new Map<number, Port>();
  #serial = 0;

  constructor(workers: Workers) {
    this.#workers = workers;
  }

  /** Connections wait in the system's queue until `shareWith`: a worker that is only loading may never serve. */
  readonly open = async (bind: Bind): Promise<Listener> => {
    if (!createHandle) return listenHere(bind, (socket) => this.#passOn(socket));
    const { socket, host } = bindSocket(createHandle, bind);
    const [id, port] = [++this.#serial, { socket, backlog: bind.backlog, holders: new Set<WorkerHandle>() }];
    this.#ports.set(id, port);
    const close = async (): Promise<void> => {
      this.#ports.delete(id);
      await Promise.all([...port.holders].map((worker) => worker.ask({ type: 'close-port', id })));
      socket.close();
    };

    const [failure] = (await this.#workers.next()[0]?.ask({ type: 'try-port', backlog: bind.backlog }, socket)) ?? [];
    if (!failure) return { host, close };
    await close();
    throw new Error(failure.reason);
  };

  /** Makes a worker, one of `workerCount`, listen on every port. Resolves to the reasons why it could not. */
  async shareWith(worker: WorkerHandle, workerCount: number): Promise<string[]> {
    return (await Promise.all([...this.#ports].map(([id, port]) => this.#give(worker, id, port, workerCount)))).flat();
  }

  forget(worker: WorkerHandle): void {
    for (const { holders } of this.#ports.values()) holders.delete(worker);
  }

  async #give(
    worker: WorkerHandle,
    id: number,
    { socket, backlog, holders }: Port,
    workerCount: number,
  ): Promise<string[]> {
    if (holders.has(worker)) return [];
    holders.add(worker);
    const copies = Array.from({ length: Math.ceil(LISTENERS_IN_ALL / workerCount) }, () =>
      worker.ask({ type: 'open-port', id, backlog }, socket),
    );
    return (await Promise.all(copies)).flatMap((faults = []) => faults.map(({ reason }) => reason));
  }

  /** The slow way, for a Node that cannot bind without accepting. */
  #passOn(socket: net.Socket): void {
    const workers = this.#workers.serving();
    const worker = workers[++this.#serial % workers.length];
    if (worker) worker.pass(socket.on('error', () => socket.destroy()));
    else socket.destroy();
  }
}

function bindSocket(create: CreateHandle, { path, host, port, ipv6Only }: Bind): { socket: BoundSocket; host: string } {
  const socket = path
    ? create(path, -1, -1)
    : create(host, port, net.isIP(host ?? '::'), undefined, ipv6Only ? IPV6_ONLY : 0);
  if (typeof socket === 'number') throw systemError(socket);
  const address: Partial<net.AddressInfo> = {};
  const errno = socket.getsockname?.(address);
  if (!errno) return { socket, host: address.address ?? '' };
  socket.close();
  throw systemError(errno);
}

function systemError(errno: number): Error {
  const code = getSystemErrorName(errno);
  return Object.assign(new Error(code), { code, errno });
}
