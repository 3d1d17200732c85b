import { LogLink, type LogMessage } from './link.ts';
import type { LogFiles } from './log-files.ts';
import { Outlet } from './outlet.ts';

/**
 * Holds every log open in the supervisor, across reloads. It runs the log programs, and writes the files of workers
 * that have given up the right to. Only `adopt` opens or starts anything, so a worker cannot.
 */
export class LogKeeper {
  readonly #outlets = new Map<string, Outlet>();
  readonly #inUse = new Map<object, ReadonlySet<string>>();
  readonly #closing = new Set<Promise<void>>();
  readonly #ownLink = new LogLink((message) => this.receive(this, message));
  #current: LogFiles | undefined;

  /** Takes up the logs of a configuration, just before it is served. Its writers work here until it is closed. */
  adopt(logs: LogFiles): void {
    this.#current = logs;
    logs.connect(this.#ownLink);
    for (const [id, log] of logs.all) {
      const outlet = this.#outlets.get(id);
      if (outlet) outlet.reopen(log);
      else this.#outlets.set(id, new Outlet(log));
    }
  }

  receive(sender: object, message: LogMessage): void {
    if (message.type === 'logs-in-use') {
      this.#inUse.set(sender, new Set(message.ids));
      this.#closeUnused();
    } else if (typeof message.lines === 'string') {
      this.#outlets.get(message.id)?.write(message.lines);
    }
  }

  /** The sender has gone. */
  forget(sender: object): void {
    this.#inUse.delete(sender);
    this.#closeUnused();
  }

  reopen(): void {
    for (const outlet of this.#outlets.values()) outlet.reopen();
  }

  /** Resolves when the programs have read their last lines and gone. */
  async close(): Promise<void> {
    this.#current?.flush();
    this.#current = undefined;
    this.#inUse.clear();
    this.#closeUnused();
    await Promise.all(this.#closing);
  }

  #closeUnused(): void {
    const users = [this.#current?.all, ...this.#inUse.values()];
    for (const [id, outlet] of this.#outlets) {
      if (users.some((ids) => ids?.has(id))) continue;
      this.#outlets.delete(id);
      const closing = outlet.close().finally(() => this.#closing.delete(closing));
      this.#closing.add(closing);
    }
  }
}
