import cluster, { type Worker } from 'node:cluster';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import type { Fault } from '../config/faults.ts';
import { DRAIN_MS, type FromWorker, type Order } from './messages.ts';

export interface WorkerEvents {
  /** It can take another connection. */
  onFree(worker: WorkerHandle): void;
  onLeaving(worker: WorkerHandle): void;
  /** `untaken` is a connection that was on its way to it. */
  onExit(worker: WorkerHandle, cause: string, untaken: Socket | undefined): void;
}

/** A worker that takes longer than this over an order is taken to be stuck. */
const ORDER_TIMEOUT_MS = 60_000;
const STOP_TIMEOUT_MS = DRAIN_MS + 2000;

/** The supervisor's side of one worker process. */
export class WorkerHandle {
  readonly #worker: Worker;
  readonly #ready = deferred<void>();
  readonly #exited = deferred<void>();
  readonly #answers: ((faults: Fault[] | undefined) => void)[] = [];
  #inTransit: Socket | undefined;
  #hasExited = false;

  constructor(events: WorkerEvents) {
    const exec = createRequire(import.meta.url).resolve('#dist/server/process/worker.js');
    cluster.setupPrimary({ exec, args: [], stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
    this.#worker = cluster.fork();
    const child = this.#worker.process;
    relayLines(child.stdout, process.stdout);
    relayLines(child.stderr, process.stderr);

    this.#worker.on('message', (message: FromWorker) => {
      if (message.type === 'ready') this.#ready.resolve();
      else if (message.type === 'done') this.#answers.shift()?.(message.faults);
      else if (message.type === 'leaving') events.onLeaving(this);
      else {
        this.#inTransit?.destroy();
        this.#inTransit = undefined;
        events.onFree(this);
      }
    });
    const onExit = (cause: string): void => {
      if (this.#hasExited) return;
      this.#hasExited = true;
      this.#ready.resolve();
      for (const answer of this.#answers.splice(0)) answer(undefined);
      events.onExit(this, cause, this.#inTransit);
      this.#inTransit = undefined;
    };
    child.once('exit', (code, signal) => onExit(signal ?? `exit code ${code}`));
    this.#worker.on('error', (error) => (child.pid === undefined ? onExit(error.message) : this.kill()));
    // Its last output has been relayed only when its pipes have closed.
    child.stderr?.once('close', () => this.#exited.resolve());
  }

  get pid(): number | undefined {
    return this.#worker.process.pid;
  }

  /** The worker's answer, or undefined if it died first. */
  async ask(order: Order, timeoutMs = ORDER_TIMEOUT_MS): Promise<Fault[] | undefined> {
    const timer = setTimeout(() => this.kill(), timeoutMs);
    await this.#ready.promise;
    const answer = deferred<Fault[] | undefined>();
    if (this.#hasExited) {
      answer.resolve(undefined);
    } else {
      this.#answers.push(answer.resolve);
      this.#worker.send(order);
    }
    return answer.promise.finally(() => clearTimeout(timer));
  }

  /** Our copy of the socket stays open until the worker has its own, so that its death loses nothing. */
  pass(socket: Socket): void {
    this.#inTransit = socket;
    this.#worker.send({ type: 'connection' }, socket, { keepOpen: true });
  }

  /** Lets it finish its requests, and resolves when it has gone. */
  async stop(): Promise<void> {
    await this.ask({ type: 'stop' }, STOP_TIMEOUT_MS);
    if (this.pid !== undefined) await this.#exited.promise;
  }

  kill(): void {
    this.#worker.process.kill('SIGKILL');
  }
}

/** Only the supervisor writes to the real streams, so that lines from several workers stay whole. */
function relayLines(from: Readable | null, to: Writable): void {
  let partial = '';
  from?.setEncoding('utf8').on('data', (text: string) => {
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) to.write(partial + text.slice(0, end));
    partial = end > 0 ? text.slice(end) : partial + text;
  });
  from?.once('end', () => partial && to.write(`${partial}\n`));
}

function deferred<T>(): { promise: Promise<T>; resolve: (value: T) => void } {
  let resolve: (value: T) => void = () => {};
  const promise = new Promise<T>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
