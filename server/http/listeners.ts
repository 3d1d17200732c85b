import { once } from 'node:events';
import net from 'node:net';
import type { Fault } from '../config/faults.ts';
import { describeError, errorCode } from '../system-error.ts';

/** One address to listen on. */
export interface Bind {
  /** Such as `server!bind!1`. */
  readonly key: string;
  readonly port: number;
  /** Undefined for every address of both IP versions. */
  readonly host: string | undefined;
  readonly ipv6Only: boolean;
  readonly backlog: number;
}

export interface Address {
  host: string;
  port: number;
}

/** The listening sockets. They belong to no configuration, so those that a reload keeps are never closed. */
export class Listeners {
  readonly #open = new Map<string, { bind: Bind; server: net.Server }>();
  readonly #onConnection: (socket: net.Socket) => void;

  /** Sockets arrive paused, with nothing read, so that they can be passed to another process. */
  constructor(onConnection: (socket: net.Socket) => void) {
    this.#onConnection = onConnection;
  }

  get addresses(): Address[] {
    return [...this.#open.values()].map(({ server }) => {
      const { address, port } = server.address() as net.AddressInfo;
      return { host: address, port };
    });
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
    this.#closeAll(displaced);
    faults.push(...(await this.#listenAll(moves)));

    this.#closeAll(faults.length > 0 ? added : removed);
    if (faults.length > 0) faults.push(...(await this.#listenAll(displaced)));
    return faults;
  }

  close(): void {
    this.#closeAll([...this.#open.values()].map(({ bind }) => bind));
  }

  async #listenAll(binds: readonly Bind[]): Promise<Fault[]> {
    const faults: Fault[] = [];
    for (const bind of binds) {
      const { port, host, ipv6Only, backlog } = bind;
      const server = net.createServer({ pauseOnConnect: true }, this.#onConnection);
      try {
        await once(server.listen({ port, host, ipv6Only, backlog, exclusive: true }), 'listening');
        // A failed accept, for want of descriptors, costs one connection and must not end the process.
        server.on('error', () => {});
        this.#open.set(identify(bind), { bind, server });
      } catch (error) {
        faults.push(explain(bind, error));
      }
    }
    return faults;
  }

  #closeAll(binds: readonly Bind[]): void {
    for (const id of binds.map(identify)) {
      this.#open.get(id)?.server.close();
      this.#open.delete(id);
    }
  }
}

function identify({ host, port, ipv6Only }: Bind): string {
  return `${host} ${port} ${ipv6Only}`;
}

/** Whether `bind` takes connections made to this address. */
export function covers({ host, ipv6Only }: Bind, address: string): boolean {
  if (host === undefined || host === address) return true;
  if (host === '::') return !ipv6Only || net.isIPv6(address);
  return host === '0.0.0.0' && net.isIPv4(address);
}

export function overlaps(a: Bind, b: Bind): boolean {
  return a.port === b.port && (covers(a, b.host ?? '::') || covers(b, a.host ?? '::'));
}

function explain({ key, host, port }: Bind, error: unknown): Fault {
  const place = host ? `${port} on ${host}` : String(port);
  const fault = (field: string, reason: string, fix: string): Fault => {
    return { severity: 'error', host: true, key: `${key}!${field}`, reason, fix };
  };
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
