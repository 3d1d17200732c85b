import { setTimeout as sleep } from 'node:timers/promises';
import type { Installation } from './installation.ts';
import type { Journal } from './journal.ts';
import type { JournalStep } from './stored.ts';
import { readUndo, type Undo } from './undo.ts';

const STOP_MS = 30_000;

/** Runs the steps of one installation, each once its undo is in the journal. */
export class Steps {
  readonly #running = new Map<Promise<unknown>, string>();

  constructor(
    readonly installation: Installation,
    readonly journal: Journal,
  ) {}

  async run<T>(written: string, undo: Undo | undefined, work: () => T | Promise<T>): Promise<T> {
    const { log, signal } = this.installation;
    const title = log.masked(written);
    log.log(title);
    const running = this.#journalled(title, undo, work);
    this.#running.set(running, title);
    try {
      return await running;
    } catch (error) {
      log.log(signal.aborted ? 'Cancelled.' : `Failed: ${log.reasonOf(error)}`);
      throw error;
    } finally {
      this.#running.delete(running);
    }
  }

  /** Waits for those that are running. Resolves to the titles of any that do not end in time. */
  async settle(): Promise<string[]> {
    await Promise.race([Promise.allSettled(this.#running.keys()), sleep(STOP_MS, undefined, { ref: false })]);
    return [...this.#running.values()];
  }

  async #journalled<T>(title: string, undo: Undo | undefined, work: () => T | Promise<T>): Promise<T> {
    const { installation, journal } = this;
    const { kind, data } = undo ? readUndo(undo) : { kind: undefined, data: undefined };
    const noted = kind?.before ? await kind.before(data, installation) : data;
    installation.signal.throwIfAborted();
    const id = journal.add({ title, undo: noted as JournalStep['undo'] });
    try {
      return await work();
    } finally {
      // Also after a failure: an installer may go on from it, and be uninstalled years later.
      if (kind?.after) journal.amend(id, { undo: kind.after(noted, installation) as JournalStep['undo'] });
    }
  }
}
