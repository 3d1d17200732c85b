import type { Config } from '../../ctk/config/index.ts';
import type { Delivery } from '../certificates/holdings.ts';
import { type Fault, hasError, tolerate } from '../config/faults.ts';
import type { Runtime } from '../config/runtime.ts';
import { textOf } from '../config/text.ts';
import type { Servers } from '../loader.ts';
import type { LogKeeper } from '../logs/keeper.ts';
import { announce } from '../logs/streams.ts';
import type { UntypedCall } from '../shared/coordinator.ts';
import type { AskWorkers } from '../status/questions.ts';
import { resolveIdentity } from './identity.ts';
import type { Assignment } from './messages.ts';
import { Ports } from './ports.ts';
import { WorkerHandle } from './worker-handle.ts';

/** How long open requests get to finish when the server, or one worker, is told to stop. */
const DRAIN_MS = 10_000;
/** Keeps a worker that dies as it starts from being forked in a tight loop. */
const RETRY_DELAY_MS = 1000;
/** A signal to the whole process group may reach a worker first. Its replacement waits to see if we got it too. */
const GROUP_SIGNAL_MS = 100;

export interface PoolOptions {
  /** Runs a task when no load is in progress. */
  inTurn(task: () => Promise<void>): unknown;
  logs: LogKeeper;
  onCall: UntypedCall;
  /** What a worker needs before it takes connections at a TLS port. */
  certificates(): Promise<Delivery>;
}

/** The workers. Each takes connections from the ports by itself, so a busy one takes fewer. */
export class WorkerPool implements Servers {
  readonly ports = new Ports({ next: () => this.#next?.workers ?? [], serving: () => [...this.#serving] });
  readonly #options: PoolOptions;
  /** Those that follow reloads: all but the ones on their way out. */
  readonly #members = new Set<WorkerHandle>();
  readonly #serving = new Set<WorkerHandle>();
  readonly #leaving = new Set<WorkerHandle>();
  #size = 0;
  #deaths = 0;
  #hasTls = false;
  #isDraining = false;
  #assignment: Assignment = { text: '', identity: undefined };
  /** The load in progress, and the workers that will serve it. */
  #next: { assignment: Assignment; workers: WorkerHandle[] } | undefined;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  get count(): number {
    return this.#serving.size;
  }

  /** How many have died while they served. */
  get deaths(): number {
    return this.#deaths;
  }

  /** The configuration being served, as the workers got it. Empty before the first. */
  get configText(): string {
    return this.#assignment.text;
  }

  /** Workers never read the files: they all get the one text, with its includes resolved. */
  async prepare(config: Config, { server, workerCount }: Runtime): Promise<Fault[]> {
    const { identity, faults } = await resolveIdentity(server);
    if (faults.length > 0) return faults;
    const assignment = { text: textOf(config), identity };

    // Rights cannot be taken back. Where they are given up, each load gets new workers, which open everything first.
    const needsNewWorkers = Boolean(identity ?? this.#assignment.identity);
    const workers = needsNewWorkers ? [] : [...this.#members];
    while (workers.length < workerCount) workers.push(this.#fork());
    this.#next = { assignment, workers };
    const answers = await Promise.all(workers.map((worker) => worker.ask({ type: 'prepare', ...assignment })));
    const death: Fault = { severity: 'error', key: '', reason: 'A worker died while loading the configuration.' };
    return answers.flatMap((answer) => answer ?? death);
  }

  async commit({ workerCount, tls }: Runtime): Promise<void> {
    if (!this.#next) return;
    const { assignment, workers } = this.#next;
    this.#next = undefined;
    this.#assignment = assignment;
    this.#size = workerCount;
    this.#hasTls = tls !== undefined;
    const starts = workers.map((worker) => this.#putToWork(worker));
    // No limit, since a reload must not cut a request off.
    for (const worker of this.#members) if (!workers.includes(worker)) void this.#dismiss(worker, undefined);
    await Promise.all(starts);
    for (const surplus of workers.slice(workerCount)) void this.#dismiss(surplus, undefined);
  }

  async discard(): Promise<void> {
    this.#next = undefined;
    for (const worker of this.#members) if (!this.#serving.has(worker)) void this.#dismiss(worker, DRAIN_MS);
    await Promise.all([...this.#members].map((worker) => worker.ask({ type: 'discard' })));
    // A port that had to make way has been opened anew.
    await Promise.all([...this.#serving].map((worker) => this.#sharePorts(worker)));
  }

  async #putToWork(worker: WorkerHandle): Promise<void> {
    await worker.ask({ type: 'commit' });
    if (!this.#members.has(worker)) return;
    this.#serving.add(worker);
    // Only now, since whatever changes later is sent to those that serve.
    if (this.#hasTls) await worker.inquire(['takeCertificates', await this.#options.certificates()]);
    if (this.#isDraining) await worker.inquire(['drain']);
    if (this.#serving.has(worker)) await this.#sharePorts(worker);
  }

  async #sharePorts(worker: WorkerHandle): Promise<void> {
    const [failure] = await this.ports.shareWith(worker, this.#size);
    if (failure) announce(`Worker ${worker.pid} cannot listen: ${failure}.`);
  }

  /** Starts a process. It serves once it has been given a configuration. */
  #fork(): WorkerHandle {
    const handle = new WorkerHandle({
      onCall: this.#options.onCall,
      logs: this.#options.logs,
      onLeaving: (worker) => {
        void this.#dismiss(worker, DRAIN_MS);
        setTimeout(() => this.#replenish(), GROUP_SIGNAL_MS);
      },
      onExit: (worker, cause) => {
        this.ports.forget(worker);
        const wasServing = this.#serving.has(worker);
        const wasWanted = this.#forget(worker);
        if (!wasWanted) return;
        if (wasServing) this.#deaths++;
        announce(`Worker ${worker.pid} died (${cause}).`);
        setTimeout(() => this.#replenish(), wasServing ? 0 : RETRY_DELAY_MS);
      },
    });
    this.#members.add(handle);
    return handle;
  }

  #replenish(): void {
    this.#options.inTurn(async () => {
      const newcomers = Array.from({ length: this.#size - this.#members.size }, () => this.#fork());
      const starts = newcomers.map(async (worker) => {
        const faults = (await worker.ask({ type: 'prepare', ...this.#assignment })) ?? [];
        for (const { severity, key, reason } of faults) {
          if (severity === 'error') announce(`Worker ${worker.pid} cannot serve ${key}: ${reason}`);
        }
        // One that could not give up its rights must not serve. Its death brings another try.
        if (hasError(tolerate(faults))) worker.kill();
        else await this.#putToWork(worker);
      });
      await Promise.all(starts);
    });
  }

  #forget(worker: WorkerHandle): boolean {
    this.#serving.delete(worker);
    return this.#members.delete(worker);
  }

  async #dismiss(worker: WorkerHandle, graceMs: number | undefined): Promise<void> {
    this.#forget(worker);
    this.#leaving.add(worker);
    await worker.stop(graceMs);
    this.#leaving.delete(worker);
  }

  readonly ask = (async (...question) => {
    const answers = await Promise.all([...this.#serving, ...this.#leaving].map((worker) => worker.inquire(question)));
    return answers.filter((answer) => answer !== undefined);
  }) as AskWorkers;

  /** What would fail any of the configuration's readiness checks, in any worker. */
  async obstacles(): Promise<string[]> {
    const asking = [...this.#serving].map((worker) => worker.inquire(['obstacles']));
    const answers = (await Promise.all(asking)).filter((answer) => Array.isArray(answer));
    return answers.length > 0 ? [...new Set(answers.flat())] : ['no_workers'];
  }

  reopenLogs(): void {
    for (const worker of [...this.#members, ...this.#leaving]) void worker.ask({ type: 'reopen-logs' });
  }

  /** From now on every worker fails readiness checks, and so does one that replaces it. */
  async drain(): Promise<void> {
    this.#isDraining = true;
    await this.ask('drain');
  }

  /** Lets every request finish, and resolves when all have gone. */
  async stop(): Promise<void> {
    this.#size = 0;
    this.#assignment = { text: '', identity: undefined };
    await Promise.all([...this.#members, ...this.#leaving].map((worker) => this.#dismiss(worker, DRAIN_MS)));
  }
}
