import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../ctk/config/index.ts';
import { type Fault, hasError, tolerate } from '../config/faults.ts';
import type { Runtime } from '../config/runtime.ts';
import type { Servers } from '../loader.ts';
import type { LogKeeper } from '../logs/keeper.ts';
import { announce } from '../logs/streams.ts';
import type { UntypedCall } from '../shared/coordinator.ts';
import type { AskWorkers } from '../status/questions.ts';
import { resolveIdentity } from './identity.ts';
import type { Assignment } from './messages.ts';
import { WorkerHandle } from './worker-handle.ts';

/** How long open requests get to finish when the server, or one worker, is told to stop. */
const DRAIN_MS = 10_000;
/** Keeps a worker that dies as it starts from being forked in a tight loop. */
const RETRY_DELAY_MS = 1000;
/** A signal to the whole process group may reach a worker first. Its replacement waits to see if we got it too. */
const GROUP_SIGNAL_MS = 100;
/** On stopping, how long connections that are already accepted may wait for a worker. */
const HANDOVER_MS = 1000;
/** Connections that may wait for a worker. More are refused, or they would use up the descriptors. */
const MAX_WAITING = 10_000;

export interface PoolOptions {
  /** Runs a task when no load is in progress. */
  inTurn(task: () => Promise<void>): unknown;
  logs: LogKeeper;
  onCall: UntypedCall;
}

/**
 * The workers, and the connections on their way to them. The supervisor accepts and each worker takes one at a time,
 * so a busy worker gets fewer, and the ports stay open even while no worker is alive.
 */
export class WorkerPool implements Servers {
  readonly #options: PoolOptions;
  /** Those that follow reloads: all but the ones on their way out. */
  readonly #members = new Set<WorkerHandle>();
  readonly #serving = new Set<WorkerHandle>();
  readonly #leaving = new Set<WorkerHandle>();
  readonly #free = new Set<WorkerHandle>();
  readonly #waiting: Socket[] = [];
  #size = 0;
  /** New workers are about to take over. Connections wait for them, since the old ones will never know a new port. */
  #isChangingOver = false;
  #assignment: Assignment = { text: '', identity: undefined };
  /** The load in progress, and the workers that will serve it. */
  #next: { assignment: Assignment; workers: WorkerHandle[] } | undefined;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  get count(): number {
    return this.#serving.size;
  }

  /** The configuration being served, as the workers got it. Empty before the first. */
  get configText(): string {
    return this.#assignment.text;
  }

  accept(socket: Socket): void {
    socket.on('error', () => socket.destroy());
    if (this.#waiting.length < MAX_WAITING) this.#waiting.push(socket);
    else socket.destroy();
    this.#dispatch();
  }

  #dispatch(): void {
    if (this.#isChangingOver) return;
    for (const worker of this.#free) {
      const socket = this.#waiting.shift();
      if (!socket) return;
      this.#free.delete(worker);
      worker.pass(socket);
    }
  }

  /** Workers never read the files: they all get the one text, with its includes resolved. */
  async prepare(config: Config, { server, workerCount }: Runtime): Promise<Fault[]> {
    const { identity, faults } = await resolveIdentity(server);
    if (faults.length > 0) return faults;
    const text = config
      .entries()
      .map(([key, value]) => `${key} = ${value}\n`)
      .join('');
    const assignment = { text, identity };

    // Rights cannot be taken back. Where they are given up, each load gets new workers, which open everything first.
    const needsNewWorkers = Boolean(identity ?? this.#assignment.identity);
    const workers = needsNewWorkers ? [] : [...this.#members];
    while (workers.length < workerCount) workers.push(this.#fork());
    this.#next = { assignment, workers };
    const answers = await Promise.all(workers.map((worker) => worker.ask({ type: 'prepare', ...assignment })));
    this.#isChangingOver = needsNewWorkers;
    const death: Fault = { severity: 'error', key: '', reason: 'A worker died while loading the configuration.' };
    return answers.flatMap((answer) => answer ?? death);
  }

  async commit({ workerCount }: Runtime): Promise<void> {
    if (!this.#next) return;
    const { assignment, workers } = this.#next;
    this.#next = undefined;
    this.#assignment = assignment;
    this.#size = workerCount;
    const starts = workers.map((worker) => this.#putToWork(worker));
    // No limit, since a reload must not cut a request off.
    for (const worker of this.#members) if (!workers.includes(worker)) void this.#dismiss(worker, undefined);
    this.#isChangingOver = false;
    await Promise.all(starts);
    for (const surplus of workers.slice(workerCount)) void this.#dismiss(surplus, undefined);
  }

  async discard(): Promise<void> {
    this.#next = undefined;
    this.#isChangingOver = false;
    this.#dispatch();
    for (const worker of this.#members) if (!this.#serving.has(worker)) void this.#dismiss(worker, DRAIN_MS);
    await Promise.all([...this.#members].map((worker) => worker.ask({ type: 'discard' })));
  }

  async #putToWork(worker: WorkerHandle): Promise<void> {
    await worker.ask({ type: 'commit' });
    if (!this.#members.has(worker) || this.#serving.has(worker)) return;
    this.#serving.add(worker);
    this.#free.add(worker);
    this.#dispatch();
  }

  /** Starts a process. It serves once it has been given a configuration. */
  #fork(): WorkerHandle {
    const handle = new WorkerHandle({
      onCall: this.#options.onCall,
      logs: this.#options.logs,
      onFree: (worker) => {
        if (this.#serving.has(worker)) this.#free.add(worker);
        this.#dispatch();
      },
      onLeaving: (worker) => {
        void this.#dismiss(worker, DRAIN_MS);
        setTimeout(() => this.#replenish(), GROUP_SIGNAL_MS);
      },
      onExit: (worker, cause, untaken) => {
        if (untaken) this.#waiting.unshift(untaken);
        const wasServing = this.#serving.has(worker);
        const wasWanted = this.#forget(worker);
        this.#dispatch();
        if (!wasWanted) return;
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
    this.#free.delete(worker);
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

  reopenLogs(): void {
    for (const worker of [...this.#members, ...this.#leaving]) void worker.ask({ type: 'reopen-logs' });
  }

  /** Hands over the connections already accepted, lets every request finish, and resolves when all have gone. */
  async stop(): Promise<void> {
    this.#size = 0;
    const deadline = performance.now() + HANDOVER_MS;
    while (this.#waiting.length > 0 && this.#serving.size > 0 && performance.now() < deadline) await sleep(5);
    for (const socket of this.#waiting.splice(0)) socket.destroy();
    await Promise.all([...this.#members, ...this.#leaving].map((worker) => this.#dismiss(worker, DRAIN_MS)));
  }
}
