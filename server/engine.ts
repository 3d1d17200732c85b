import type { Socket } from 'node:net';
import { closeRuntime, type Runtime } from './config/runtime.ts';
import type { ConnectionPolicy, Exchange } from './http/exchange.ts';
import { Http1Server } from './http/http1-server.ts';
import { covers } from './http/listeners.ts';
import { runPipeline } from './pipeline/run.ts';

/** Serves connections from an open runtime. A request keeps the runtime that it started with. */
export class Engine {
  readonly #http = new Http1Server(this);
  /** Every runtime that is still open, with the number of requests that use it. */
  readonly #users = new Map<Runtime, number>();
  #runtime: Runtime;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#users.set(runtime, 0);
  }

  get policy(): ConnectionPolicy {
    return this.#runtime.policy;
  }

  accept(socket: Socket): void {
    this.#http.accept(socket);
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
    this.#http.retire(
      ({ address, port }) => !runtime.binds.some((bind) => bind.port === port && covers(bind, address)),
    );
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
    await this.#http.close(graceMs);
    for (const runtime of this.#users.keys()) closeRuntime(runtime);
  }
}
