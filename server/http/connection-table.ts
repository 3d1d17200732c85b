import { EventEmitter, once } from 'node:events';
import { type Arrival, Connection } from './connection.ts';

/** Counted since the engine started. */
export interface ConnectionTotals {
  readonly accepted: number;
  /** Connections closed because the client stalled. Going idle after a response is not a stall. */
  readonly timeouts: number;
}

/** The open connections. */
export class ConnectionTable {
  readonly #open = new Map<number, Connection>();
  readonly #events = new EventEmitter();
  #accepted = 0;
  #timeouts = 0;

  get all(): Connection[] {
    return [...this.#open.values()];
  }

  get totals(): ConnectionTotals {
    return { accepted: this.#accepted, timeouts: this.#timeouts };
  }

  find(id: number): Connection | undefined {
    return this.#open.get(id);
  }

  add(arrival: Arrival): Connection {
    const connection = new Connection(++this.#accepted, arrival);
    this.#open.set(connection.id, connection);
    arrival.socket.once('close', () => {
      this.#open.delete(connection.id);
      if (connection.hasTimedOut) this.#timeouts++;
      // A TLS socket closes just after the one under it, and its request has yet to be logged.
      if (this.#open.size === 0) setImmediate(() => this.#open.size === 0 && this.#events.emit('empty'));
    });
    return connection;
  }

  /** Gives open requests `graceMs` to finish, then cuts them off. With no limit, each connection ends in its own time. */
  async close(graceMs: number | undefined): Promise<void> {
    if (this.#open.size === 0) return;
    for (const connection of this.all) connection.retire({ inHaste: graceMs !== undefined });
    const cutOff = (): void => {
      for (const connection of this.all) connection.destroy();
    };
    const timer = graceMs === undefined ? undefined : setTimeout(cutOff, graceMs);
    await once(this.#events, 'empty');
    clearTimeout(timer);
  }
}
