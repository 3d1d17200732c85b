import cluster, { type Worker } from 'node:cluster';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import type { Fault } from '../config/faults.ts';
import type { UntypedCall } from '../shared/coordinator.ts';
import { answerCall } from './calls.ts';
import type { FromWorker, Handover, Order } from './messages.ts';

export interface WorkerEvents {
  onCall: UntypedCall;
  /** It can take another connection. */
  onFree(worker: WorkerHandle): void;
  onLeaving(worker: WorkerHandle): void;
  /** `untaken` is a connection that was on its way to it. */
  onExit(worker: WorkerHandle, cause: string, untaken: Socket | undefined): void;
}

/** A worker that takes longer than this over an order is taken to be stuck. */
const ORDER_TIMEOUT_MS = 60_000;
/** How far past its grace a stopping worker may run. */
const STOP_MARGIN_MS = 2000;
const HANDOVER_REMINDER_MS = 1000;

/** The supervisor's side of one worker process. */
export class WorkerHandle {
  readonly #worker: Worker;
  readonly #ready = deferred<void>();
  readonly #exited = deferred<void>();
  readonly #answers: ((faults: Fault[] | undefined) => void)[] = [];
  #inTransit: Socket | undefined;
  #serial = 0;
  #reminder: NodeJS.Timeout | undefined;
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
      else if (message.type === 'call')
        void answerCall(events.onCall, message).then((result) => this.#worker.send(result));
      else if (message.type === 'leaving') events.onLeaving(this);
      else if (message.serial === this.#serial && this.#inTransit) {
        this.#endHandover()?.destroy();
        events.onFree(this);
      }
    });
    const onExit = (cause: string): void => {
      if (this.#hasExited) return;
      this.#hasExited = true;
      this.#ready.resolve();
      for (const answer of this.#answers.splice(0)) answer(undefined);
      events.onExit(this, cause, this.#endHandover());
    };
    child.once('exit', (code, signal) => onExit(signal ?? `exit code ${code}`));
    // A message that cannot be sent means that the worker is on its way out, which 'exit' reports.
    this.#worker.on('error', (error) => child.pid === undefined && onExit(error.message));
    // Its last output has been relayed only when its pipes have closed.
    child.stderr?.once('close', () => this.#exited.resolve());
  }

  get pid(): number | undefined {
    return this.#worker.process.pid;
  }

  /** The worker's answer, or undefined if it died first. */
  async ask(order: Order): Promise<Fault[] | undefined> {
    const timer = setTimeout(() => this.#kill(), ORDER_TIMEOUT_MS);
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
    const handover: Handover = { type: 'connection', serial: ++this.#serial };
    this.#inTransit = socket;
    this.#worker.send(handover, socket, { keepOpen: true });
    // A worker that is out of descriptors never sees the message, and would never be offered another.
    this.#reminder = setTimeout(() => this.#worker.send(handover), HANDOVER_REMINDER_MS);
  }

  #endHandover(): Socket | undefined {
    const socket = this.#inTransit;
    this.#inTransit = undefined;
    clearTimeout(this.#reminder);
    return socket;
  }

  /** Lets it finish its requests, within `graceMs` if that is given, and resolves when it has gone. */
  async stop(graceMs: number | undefined): Promise<void> {
    const timer = graceMs === undefined ? undefined : setTimeout(() => this.#kill(), graceMs + STOP_MARGIN_MS);
    await this.ask({ type: 'stop', graceMs });
    if (this.pid !== undefined) await this.#exited.promise;
    clearTimeout(timer);
  }

  #kill(): void {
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
