// What a request has begun and not yet made final, such as a database's transaction. It is kept or undone as a whole.
import { AsyncLocalStorage } from 'node:async_hooks';
import { currentScope } from './scope.ts';

/** One resource's share of some work. Either call frees the resource, also if it fails. */
export interface Part {
  keep(): Promise<void>;
  undo(): Promise<void>;
}

/** Which end of the work a task waits for. */
type Ending = 'kept' | 'undone';
type Task = { after: Ending | 'either'; run(): unknown };

/** `request` tells a request's own inner work from work that was under way where the request came in. */
const inner = new AsyncLocalStorage<{ work: Work | undefined; request: Work | undefined }>();

export class Work {
  readonly root: Work;
  #state: 'open' | Ending = 'open';
  // Most requests need none of these.
  #parts: Map<object, Promise<Part>> | undefined;
  #unfinished: Set<Promise<unknown>> | undefined;
  #tasks: Task[] | undefined;
  #dependents: Work[] | undefined;
  #reportEnd: (() => void) | undefined;

  /** Work inside other work can be undone alone, and is final only when the outermost is kept. */
  constructor(readonly parent?: Work) {
    this.root = parent?.root ?? this;
    parent?.waitFor(new Promise<void>((resolve) => (this.#reportEnd = resolve)));
  }

  get state(): 'open' | Ending {
    return this.#state;
  }

  get hasParts(): boolean {
    return Boolean(this.#parts?.size);
  }

  partOf<P extends Part>(resource: object): Promise<P> | undefined {
    return this.#parts?.get(resource) as Promise<P> | undefined;
  }

  /** The resource's part, which is begun at the first call: here, and in all the work around this. */
  join<P extends Part>(resource: object, begin: (outer: P | undefined) => Promise<P>): Promise<P> {
    const known = this.partOf<P>(resource);
    if (known) return known;
    const part = this.parent ? this.parent.join(resource, begin).then(begin) : begin(undefined);
    this.#parts ??= new Map();
    this.#parts.set(resource, part);
    part.catch(() => this.#parts?.delete(resource));
    return this.waitFor(part);
  }

  /** The work does not end before `step` has. */
  waitFor<T>(step: Promise<T>): Promise<T> {
    const forget = () => this.#unfinished?.delete(step);
    this.#unfinished ??= new Set();
    this.#unfinished.add(step);
    step.then(forget, forget);
    return step;
  }

  /** For work that only a call can end. If that is forgotten, the work around it undoes it, rather than wait for ever. */
  undoWithParent(): void {
    if (!this.parent) return;
    this.parent.#dependents ??= [];
    this.parent.#dependents.push(this);
    if (this.parent.#state !== 'open') this.#abandon();
  }

  /** Runs a task once the outermost work has ended, if this work was finally kept, or undone. */
  after(ending: Ending, run: () => unknown): void {
    this.#addTask({ after: ending, run });
  }

  /** Runs `body` as this work, and ends it: kept if `body` returns, and undone if it throws. */
  async complete<T>(body: () => T | Promise<T>): Promise<T> {
    let result: T;
    try {
      result = await within(this, body);
    } catch (thrown) {
      await this.end('undone');
      throw thrown;
    }
    await this.end('kept');
    return result;
  }

  /** If a part cannot be kept, the rest are undone and its error is thrown. */
  async end(ending: Ending): Promise<void> {
    if (this.#state !== 'open') return;
    this.#state = ending;
    for (const work of this.#dependents ?? []) work.#abandon();
    while (this.#unfinished?.size) await Promise.allSettled(this.#unfinished);
    const failures: unknown[] = [];
    for (const begun of this.#parts?.values() ?? []) {
      const part = await begun;
      if (this.#state === 'undone') await part.undo().catch(reportFailure);
      else await part.keep().catch((error) => failures.push(error));
      if (failures.length) this.#state = 'undone';
    }
    for (const task of this.#tasks?.splice(0) ?? []) {
      if (task.after !== this.#state && task.after !== 'either') {
        // What was kept so far may yet be undone with the work around it.
        if (this.parent && this.#state === 'kept') this.parent.#addTask(task);
      } else if (!this.parent) await runTask(task.run);
      else this.parent.#addTask(this.#state === 'undone' ? { ...task, after: 'either' } : task);
    }
    this.#reportEnd?.();
    if (failures.length) throw failures[0];
  }

  #abandon(): void {
    if (this.#state !== 'open') return;
    console.error('A transaction was neither committed nor rolled back, and is undone.');
    this.end('undone').catch(reportFailure);
  }

  #addTask(task: Task): void {
    this.#tasks ??= [];
    this.#tasks.push(task);
  }
}

function reportFailure(error: unknown): void {
  console.error('A task at the end of a transaction failed:', error);
}

/** Runs a task apart from any work. Its failure is only logged, since what came before it is final. */
export async function runTask(task: () => unknown): Promise<void> {
  await within(undefined, async () => task()).catch(reportFailure);
}

/** Runs `body` as a part of `work`, or of none. */
export function within<T>(work: Work | undefined, body: () => T): T {
  return inner.run({ work, request: currentScope()?.work }, body);
}

/** The work that the running code belongs to. Code that outlives work which was kept belongs to the work around that. */
export function currentWork(): Work | undefined {
  const [request, entered] = [currentScope()?.work, inner.getStore()];
  let work = entered && entered.request === request ? entered.work : request;
  while (work?.state === 'kept') work = work.parent;
  return work;
}

/** Refuses work that was undone: what is left of a failed `Promise.all` must not write half of it after all. */
export function requireOpen(work: Work | undefined): Work | undefined {
  if (!work || work.state === 'open') return work;
  throw new Error(
    'This write belongs to a request or transaction that has ended in failure. To write regardless, use db.outsideRequest().',
  );
}

/**
 * Runs `body` so that what it wrote, in any database, is undone if it throws.
 *
 * @example await isolated(() => procedure.run(input)).catch(toFault)
 */
export async function isolated<T>(body: () => T | Promise<T>): Promise<T> {
  return new Work(requireOpen(currentWork())).complete(body);
}
