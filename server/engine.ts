import type { Socket } from 'node:net';
import { closeRuntime, type Runtime } from './config/runtime.ts';
import { findArrival, hasLeft, listensAt } from './http/arrival.ts';
import type { Arrival, Connection, ConnectionInfo } from './http/connection.ts';
import { ConnectionTable, type ConnectionTotals } from './http/connection-table.ts';
import type { ConnectionPolicy, Exchange } from './http/exchange.ts';
import { Http1Server } from './http/http1-server.ts';
import { Http2Connection } from './http/http2-connection.ts';
import type { Bind } from './http/listeners.ts';
import { runPipeline } from './pipeline/run.ts';
import { acceptTls } from './tls/accept.ts';

/** How long a connection to a port that a reload has just opened may wait for that reload to arrive. */
const EARLY_MS = 5000;

/** Serves connections from an open runtime. A request keeps the runtime that it started with. */
export class Engine {
  readonly #http = new Http1Server(this);
  readonly #connections = new ConnectionTable();
  /** Sockets from ports that no runtime has named yet, so that it is unknown whether they speak TLS. */
  readonly #early = new Set<Socket>();
  /** Every runtime that is still open, with the number of requests that use it. */
  readonly #users = new Map<Runtime, number>();
  #runtime: Runtime;
  /** Those of the runtime before. A socket accepted at one of them may still be on its way here. */
  #formerBinds: readonly Bind[] = [];

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#users.set(runtime, 0);
  }

  get policy(): ConnectionPolicy {
    return this.#runtime.policy;
  }

  get runtime(): Runtime {
    return this.#runtime;
  }

  get totals(): ConnectionTotals {
    return this.#connections.totals;
  }

  get connectionCount(): number {
    return this.#connections.all.length;
  }

  /** Takes a socket from which nothing has been read. */
  accept(socket: Socket): void {
    socket.on('error', () => socket.destroy());
    if (this.#admit(socket)) return;
    this.#early.add(socket);
    setTimeout(() => this.#early.delete(socket) && socket.destroy(), EARLY_MS).unref();
  }

  /** False if the socket's port is unknown. */
  #admit(socket: Socket): boolean {
    if (hasLeft(socket)) {
      socket.destroy();
      return true;
    }
    const arrival = findArrival(socket, this.#runtime.binds) ?? findArrival(socket, this.#formerBinds);
    if (arrival) this.#serve(arrival);
    return arrival !== undefined;
  }

  #serve(arrival: Arrival): void {
    const connection = this.#connections.add(arrival);
    if (!this.#runtime.binds.includes(arrival.bind)) connection.retire({ inHaste: true });
    connection.socket.setNoDelay(true);
    if (!arrival.bind.tls) {
      this.#http.serve(connection, connection.socket);
      return;
    }
    connection.limitHandshake(this.#runtime.server.tls.timeout_handshake);
    acceptTls(connection, this.#runtime, (socket, handshake) => {
      connection.handshake = handshake;
      if (socket.alpnProtocol === 'h2') connection.begin(new Http2Connection(connection, socket, this));
      else this.#http.serve(connection, socket);
    });
  }

  connections(): ConnectionInfo[] {
    return this.#connections.all.map((connection) => connection.describe());
  }

  /** Cuts a connection off, whatever it is doing. False if there is none with this id. */
  closeConnection(id: number): boolean {
    const connection = this.#connections.find(id);
    connection?.destroy();
    return connection !== undefined;
  }

  handle(exchange: Exchange): void {
    const runtime = this.#runtime;
    this.#count(runtime, 1);
    runPipeline(exchange, runtime);
    exchange.onEnd(() => this.#count(runtime, -1));
  }

  /** New requests use `runtime`. The old one is closed when its last request ends. */
  swap(runtime: Runtime): void {
    const old = this.#runtime;
    this.#runtime = runtime;
    this.#users.set(runtime, 0);
    old.logs.flush();
    this.#count(old, 0);
    this.#formerBinds = old.binds;
    for (const connection of this.#connections.all)
      if (!this.#isBound(connection)) connection.retire({ inHaste: true });
    for (const socket of this.#early) if (this.#admit(socket)) this.#early.delete(socket);
  }

  /** Whether a client could still make such a connection. */
  #isBound({ bind: { tls, path }, local }: Connection): boolean {
    return this.#runtime.binds.some((bind) => bind.tls === tls && bind.path === path && listensAt(bind, local));
  }

  #count(runtime: Runtime, change: number): void {
    const users = (this.#users.get(runtime) ?? 0) + change;
    this.#users.set(runtime, users);
    if (users > 0 || runtime === this.#runtime) return;
    this.#users.delete(runtime);
    closeRuntime(runtime);
  }

  flushLogs(): void {
    for (const { logs } of this.#users.keys()) logs.flush();
  }

  reopenLogs(): void {
    for (const { logs } of this.#users.keys()) logs.reopen();
  }

  /** Gives open requests `graceMs` to finish, or as long as they need. */
  async close(graceMs: number | undefined): Promise<void> {
    for (const socket of this.#early) socket.destroy();
    await this.#connections.close(graceMs);
    for (const runtime of this.#users.keys()) closeRuntime(runtime);
  }
}
