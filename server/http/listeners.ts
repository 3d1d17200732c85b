import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import type { Fault } from '../config/faults.ts';
import { describeError, errorCode } from '../system-error.ts';
import { NO_ADDRESS } from './exchange.ts';
import { clearStaleSocket } from './socket-file.ts';

/** One address to listen on. */
export interface Bind {
  /** Such as `server!bind!1`. */
  readonly key: string;
  /** For a Unix socket, the usual port of its scheme, so that applications build plain URLs. */
  readonly port: number;
  /** Undefined for every address of both IP versions. */
  readonly host: string | undefined;
  readonly ipv6Only: boolean;
  readonly backlog: number;
  readonly tls: boolean;
  /** The file of a Unix socket, and its permissions. */
  readonly path?: string;
  readonly mode?: number;
}

export interface Address {
  host: string;
  port: number;
  tls?: true;
  /** The file of a Unix socket. Its host is `localhost` and its port 0. */
  path?: string;
}

export interface Listener {
  /** The address that the system has bound. */
  readonly host: string;
  /** Closing a Unix socket also removes its file. */
  close(): unknown;
}

/** Listens in this process. Sockets arrive paused, with nothing read. */
export async function listenHere(bind: Bind, onConnection: (socket: net.Socket) => void): Promise<Listener> {
  const { path, port, host, ipv6Only, backlog } = bind;
  const server = net.createServer({ pauseOnConnect: true }, onConnection);
  await once(server.listen({ ...(path ? { path } : { port, host, ipv6Only }), backlog, exclusive: true }), 'listening');
  // A failed accept, for want of descriptors, costs one connection and must not end the process.
  server.on('error', () => {});
  return { host: (server.address() as net.AddressInfo).address, close: () => server.close() };
}

/** The listening sockets. They belong to no configuration, so those that a reload keeps are never closed. */
export class Listeners {
  readonly #open = new Map<string, { bind: Bind; listener: Listener }>();
  readonly #listen: (bind: Bind) => Promise<Listener>;

  constructor(listen: (bind: Bind) => Promise<Listener>) {
    this.#listen = listen;
  }

  get addresses(): Address[] {
    return [...this.#open.values()].map(({ bind: { path, port, tls }, listener: { host } }) => ({
      ...(path ? { host: 'localhost', port: 0, path } : { host, port }),
      ...(tls && { tls }),
    }));
  }

  /** Listens on exactly `binds`; or returns why not, and listens as before. */
  async change(binds: readonly Bind[]): Promise<Fault[]> {
    const wanted = new Set(binds.map(identify));
    const removed = [...this.#open.values()].map(({ bind }) => bind).filter((bind) => !wanted.has(identify(bind)));
    const added = binds.filter((bind) => !this.#open.has(identify(bind)));
    const blockersOf = (bind: Bind): Bind[] => removed.filter((old) => overlaps(old, bind));

    // The system may refuse an address while one that overlaps it is open. Such a move goes last, to be brief.
    const faults = await this.#listenAll(added.filter((bind) => blockersOf(bind).length === 0));
    const moves = faults.length > 0 ? [] : added.filter((bind) => blockersOf(bind).length > 0);
    const displaced = [...new Set(moves.flatMap(blockersOf))];
    await this.#closeAll(displaced);
    faults.push(...(await this.#listenAll(moves)));

    if (faults.length === 0) faults.push(...this.#update(binds));
    await this.#closeAll(faults.length > 0 ? added : removed);
    if (faults.length > 0) faults.push(...(await this.#listenAll(displaced)));
    return faults;
  }

  /** Why `change` would fail, as far as that shows without closing anything. */
  async probe(binds: readonly Bind[]): Promise<Fault[]> {
    const open = [...this.#open.values()].map(({ bind }) => bind);
    const added = binds.filter((bind) => !this.#open.has(identify(bind)) && !open.some((old) => overlaps(old, bind)));
    const faults = await this.#listenAll(added);
    await this.#closeAll(added);
    return faults;
  }

  /** Takes up what can change while a socket stays open. */
  #update(binds: readonly Bind[]): Fault[] {
    for (const bind of binds) {
      try {
        if (bind.mode !== this.#open.get(identify(bind))?.bind.mode) setMode(bind);
      } catch (error) {
        return [explain(bind, error)];
      }
    }
    for (const bind of binds) {
      const open = this.#open.get(identify(bind));
      if (open) open.bind = bind;
    }
    return [];
  }

  close(): Promise<void> {
    return this.#closeAll([...this.#open.values()].map(({ bind }) => bind));
  }

  async #listenAll(binds: readonly Bind[]): Promise<Fault[]> {
    const faults: Fault[] = [];
    for (const bind of binds) {
      try {
        if (bind.path) await clearStaleSocket(bind.path);
        this.#open.set(identify(bind), { bind, listener: await this.#listen(bind) });
        setMode(bind);
      } catch (error) {
        await this.#closeAll([bind]);
        faults.push(explain(bind, error));
      }
    }
    return faults;
  }

  async #closeAll(binds: readonly Bind[]): Promise<void> {
    const closings = binds.map(identify).map((id) => {
      const open = this.#open.get(id);
      this.#open.delete(id);
      return open?.listener.close();
    });
    await Promise.all(closings);
  }
}

function identify({ path, host, port, ipv6Only }: Bind): string {
  return path ?? `${host} ${port} ${ipv6Only}`;
}

function setMode({ path, mode }: Bind): void {
  if (path && mode !== undefined) fs.chmodSync(path, mode);
}

/** Whether `bind` takes connections made to this address. */
export function covers(bind: Bind, address: string): boolean {
  return address === NO_ADDRESS ? bind.path !== undefined : includes(bind, address);
}

function includes({ path, host, ipv6Only }: Bind, address: string): boolean {
  if (path) return false;
  if (host === undefined || host === address) return true;
  if (host === '::') return !ipv6Only || net.isIPv6(address);
  return host === '0.0.0.0' && net.isIPv4(address);
}

/** Whether two TCP binds want the same port at the same address. */
export function overlaps(a: Bind, b: Bind): boolean {
  if (a.path || b.path) return false;
  return a.port === b.port && (includes(a, b.host ?? '::') || includes(b, a.host ?? '::'));
}

function explain({ key, path, host, port }: Bind, error: unknown): Fault {
  const place = host ? `${port} on ${host}` : String(port);
  const fault = (field: string, reason: string, fix: string): Fault => {
    return { severity: 'error', host: true, key: `${key}!${field}`, reason, fix };
  };
  if (path) {
    const fix = 'choose a free path, in a directory that exists and that this user may write to.';
    return fault('path', `Cannot listen on ${path}: ${describeError(error)}.`, fix);
  }
  switch (errorCode(error)) {
    case 'EADDRINUSE':
      return fault(
        'port',
        `Port ${place} is already in use.`,
        'stop the program that holds it, or choose another port.',
      );
    case 'EACCES':
      return fault(
        'port',
        `This user may not listen on port ${place}.`,
        'choose a port above 1023, or start with the right to use low ports.',
      );
    case 'EADDRNOTAVAIL':
      return fault(
        'interface',
        `${host} is not an address of this machine.`,
        'name one that is, or remove the line to listen on all.',
      );
    default:
      return fault(
        'port',
        `Cannot listen on port ${place}: ${describeError(error)}.`,
        'choose another address or port.',
      );
  }
}
