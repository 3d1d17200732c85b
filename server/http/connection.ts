import type { Socket } from 'node:net';
import { Deadline } from './deadline.ts';
import type { Endpoint, Handshake } from './exchange.ts';
import type { Bind } from './listeners.ts';

/** How long a connection that must close soon may go on with its handshake. */
const HASTY_HANDSHAKE_MS = 1000;

export type ConnectionState = 'handshake' | 'idle' | 'reading' | 'processing' | 'writing' | 'closing';

/** The protocol that a connection speaks. */
export interface Session {
  readonly state: ConnectionState;
  /** Of the request in progress. */
  readonly target: string | undefined;
  /** Closes after the next response. In haste, it does not wait long for that request either. */
  retire(manner: { inHaste: boolean }): void;
  destroy(): void;
}

/** A connection at one moment, as plain data. */
export interface ConnectionInfo {
  /** Unique within its process. */
  readonly id: number;
  readonly peer: Endpoint;
  readonly isSecure: boolean;
  readonly state: ConnectionState;
  /** As the client sent it, so it must be escaped wherever it is shown. */
  readonly target: string | undefined;
  /** Both count what is on the wire, with heads and TLS. */
  readonly bytesIn: number;
  readonly bytesOut: number;
}

export interface Arrival {
  readonly socket: Socket;
  readonly bind: Bind;
  readonly peer: Endpoint;
  readonly local: Endpoint;
}

/** An accepted socket, from before its handshake to its close, whatever protocol it comes to speak. */
export class Connection implements Arrival {
  readonly id: number;
  /** The one under TLS, if there is TLS. */
  readonly socket: Socket;
  readonly bind: Bind;
  readonly peer: Endpoint;
  readonly local: Endpoint;
  /** The client has stalled, and loses the connection for it. */
  hasTimedOut = false;
  handshake: Handshake | undefined;
  /** The socket does not count these. */
  bytesWrittenDirectly = 0;
  readonly #deadline = new Deadline();
  #session: Session | undefined;
  #retirement: { inHaste: boolean } | undefined;

  constructor(id: number, { socket, bind, peer, local }: Arrival) {
    this.id = id;
    this.socket = socket;
    this.bind = bind;
    this.peer = peer;
    this.local = local;
  }

  /** Closes the connection unless a session begins in time. */
  limitHandshake(seconds: number): void {
    this.socket.once('close', () => this.#deadline.clear());
    this.#deadline.set(seconds * 1000, () => {
      this.hasTimedOut = true;
      this.destroy();
    });
  }

  begin(session: Session): void {
    this.#deadline.clear();
    this.#session = session;
    if (this.#retirement) session.retire(this.#retirement);
  }

  retire(manner: { inHaste: boolean }): void {
    if (this.#session) this.#session.retire(manner);
    else if (manner.inHaste && !this.#retirement?.inHaste) this.#deadline.set(HASTY_HANDSHAKE_MS, () => this.destroy());
    this.#retirement = manner;
  }

  /** Closes with a reset, where there is such a thing: only TCP has it, and only before it has begun to close. */
  reset(): void {
    if (!this.bind.path && this.#session?.state !== 'closing') this.socket.resetAndDestroy();
    this.destroy();
  }

  destroy(): void {
    this.#session?.destroy();
    this.socket.destroy();
  }

  describe(): ConnectionInfo {
    return {
      id: this.id,
      peer: this.peer,
      isSecure: this.bind.tls,
      state: this.#session?.state ?? 'handshake',
      target: this.#session?.target,
      bytesIn: this.socket.bytesRead,
      bytesOut: this.socket.bytesWritten + this.bytesWrittenDirectly,
    };
  }
}
