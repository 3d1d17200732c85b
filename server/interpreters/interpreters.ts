import { setTimeout as sleep } from 'node:timers/promises';
import type { Runtime } from '../config/runtime.ts';
import type { Source } from '../gateway/source.ts';
import { withoutControls } from '../logs/escape.ts';
import { formatLogTime } from '../text/dates.ts';
import { Interpreter } from './interpreter.ts';
import { signalProcess } from './process-group.ts';
import { revisionOf } from './revision.ts';

export interface InterpreterStatus {
  /** The id of its source. */
  readonly id: string;
  readonly pid: number | undefined;
  readonly running: boolean;
  /** How often it has been launched since its source last changed. */
  readonly starts: number;
}

interface Entry {
  readonly handle: number;
  readonly revision: string;
  readonly interpreter: Interpreter;
  /** How many leases each worker has, by its process id. */
  readonly holders: Map<number, number>;
  /** Set when a reload has changed or removed the source. Resolves when the process has gone. */
  retired?: Promise<void>;
  /** When it is stopped even if it is in use. */
  deadline: number;
}

/** Also the time that workers have to swap, before an interpreter that nobody holds is stopped. */
const DRAIN_POLL_MS = 250;
/** How long open requests may keep a replaced interpreter on an address that its successor needs. */
const MAX_HANDOVER_MS = 30_000;

/** The applications that the server starts: on demand, and once for all workers. */
export class Interpreters {
  readonly #current = new Map<string, Entry>();
  /** The current ones, and the retired ones that still have requests. */
  readonly #byHandle = new Map<number, Entry>();
  readonly #retiring = new Set<Entry>();
  #runtime: Runtime | undefined;
  #lastHandle = 0;

  adopt(runtime: Runtime): void {
    const { sources, server } = runtime;
    const previous = new Map(this.#current);
    this.#runtime = runtime;
    this.#current.clear();
    for (const source of sources.values()) {
      if (!source?.command) continue;
      const definition = { source, command: source.command, server };
      const revision = revisionOf(source, server);
      let entry = previous.get(source.id);
      if (entry?.revision === revision) previous.delete(source.id);
      else entry = this.#add(revision, new Interpreter(definition));
      entry.interpreter.definition = definition;
      this.#current.set(source.id, entry);
    }
    for (const entry of previous.values()) entry.retired = this.#retire(entry);
  }

  #add(revision: string, interpreter: Interpreter): Entry {
    const entry: Entry = { handle: ++this.#lastHandle, revision, interpreter, holders: new Map(), deadline: Infinity };
    this.#byHandle.set(entry.handle, entry);
    return entry;
  }

  async #retire(entry: Entry): Promise<void> {
    this.#retiring.add(entry);
    do await sleep(DRAIN_POLL_MS);
    while (isHeld(entry) && performance.now() < entry.deadline);
    this.#byHandle.delete(entry.handle);
    await entry.interpreter.close();
    this.#retiring.delete(entry);
  }

  /**
   * Notes that a worker has requests for a source, and gives the handle for `start` and `release`. Resolves once no
   * older interpreter is at the source's address.
   */
  async hold(id: string, revision: string, worker: number): Promise<number | undefined> {
    const current = this.#current.get(id);
    const isAsked = (entry: Entry): boolean => entry.revision === revision && this.#byHandle.has(entry.handle);
    const entry = current && isAsked(current) ? current : ([...this.#retiring].findLast(isAsked) ?? current);
    if (!entry) return undefined;
    entry.holders.set(worker, (entry.holders.get(worker) ?? 0) + 1);

    const address = addressOf(entry.interpreter.definition.source);
    const inTheWay = [...this.#retiring].filter(
      ({ handle, interpreter }) => handle < entry.handle && addressOf(interpreter.definition.source) === address,
    );
    for (const older of inTheWay) older.deadline = Math.min(older.deadline, performance.now() + MAX_HANDOVER_MS);
    await Promise.all(inTheWay.map(({ retired }) => retired));
    return entry.handle;
  }

  release(handle: number, worker: number): void {
    const holders = this.#byHandle.get(handle)?.holders;
    const left = (holders?.get(worker) ?? 0) - 1;
    if (left > 0) holders?.set(worker, left);
    else holders?.delete(worker);
  }

  /** Resolves when the interpreter listens. If this launches it, its output goes to the error log of that site. */
  async start(handle: number, siteKey: string): Promise<void> {
    const interpreter = this.#byHandle.get(handle)?.interpreter;
    if (!interpreter) throw new Error('its interpreter has been stopped');
    const { key } = interpreter.definition.source;
    await interpreter.start((line) => this.#log(siteKey, `${key} - ${withoutControls(line)}`));
  }

  // The site is looked up each time, since the process may outlast the configuration that started it.
  #log(siteKey: string, message: string): void {
    const sites = this.#runtime?.sites;
    const site = sites?.all.find(({ key }) => key === siteKey) ?? sites?.fallback;
    site?.errorLog.write(`[${formatLogTime(new Date())}] (error) ${site.nick} ${message}`);
    site?.errorLog.flush();
  }

  list(): InterpreterStatus[] {
    return [...this.#current].map(([id, { interpreter }]) => {
      const { pid, starts } = interpreter;
      return { id, pid, running: pid !== undefined, starts };
    });
  }

  /** Stops a source's process, and says whether there was one. The next request starts it again. */
  async kill(id: string): Promise<boolean> {
    const interpreter = this.#current.get(id)?.interpreter;
    if (interpreter?.pid === undefined) return false;
    await interpreter.stop();
    return true;
  }

  async close(): Promise<void> {
    const entries = [...this.#current.values(), ...this.#retiring];
    this.#current.clear();
    this.#byHandle.clear();
    for (const entry of entries) entry.deadline = 0;
    await Promise.all(entries.map(({ interpreter }) => interpreter.close()));
  }
}

/** A worker that died could not release what it held. */
function isHeld({ holders }: Entry): boolean {
  return [...holders.keys()].some((worker) => signalProcess(worker, 0));
}

/** By port alone, since one host has many names. */
function addressOf({ endpoint }: Source): string | number {
  return 'path' in endpoint ? endpoint.path : endpoint.port;
}
