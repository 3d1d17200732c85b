import { type ChildProcess, fork, type SendHandle } from 'node:child_process';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { Fault } from '../config/faults.ts';
import type { LogKeeper } from '../logs/keeper.ts';
import { relayOutput } from '../logs/streams.ts';
import type { UntypedCall } from '../shared/coordinator.ts';
import type { Question } from '../status/questions.ts';
import { answerCall } from './calls.ts';
import type { FromWorker, Handover, Inquiry, Order } from './messages.ts';
import type { BoundSocket } from './ports.ts';

export interface WorkerEvents {
  onCall: UntypedCall;
  logs: LogKeeper;
  onLeaving(worker: WorkerHandle): void;
  onExit(worker: WorkerHandle, cause: string): void;
}

/** A worker that takes longer than this over an order is taken to be stuck. */
const ORDER_TIMEOUT_MS = 60_000;
/** How far past its grace a stopping worker may run. */
const STOP_MARGIN_MS = 2000;
const QUESTION_TIMEOUT_MS = 5000;

/** The supervisor's side of one worker process. */
export class WorkerHandle {
  readonly #child: ChildProcess;
  readonly #events: WorkerEvents;
  readonly #ready = deferred<void>();
  readonly #exited = deferred<void>();
  readonly #answers: ((faults: Fault[] | undefined) => void)[] = [];
  readonly #inquiries = new Map<number, (answer: unknown) => void>();
  #questionCount = 0;
  #hasExited = false;

  constructor(events: WorkerEvents) {
    this.#events = events;
    // Not node:cluster, whose primary binds any port or path that a worker asks for, with the primary's own rights.
    const script = createRequire(import.meta.url).resolve('#dist/server/process/worker.cjs');
    this.#child = fork(script, [], { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
    relayOutput(this.#child);

    this.#child.on('message', (message: FromWorker) => {
      try {
        this.#receive(message);
      } catch {
        // Only a worker that has gone wrong sends a malformed message.
        this.kill();
      }
    });
    this.#child.once('exit', (code, signal) => this.#onExit(signal ?? `exit code ${code}`));
    // A message that cannot be sent means that the worker is on its way out, which 'exit' reports.
    this.#child.on('error', (error) => this.pid === undefined && this.#onExit(error.message));
    // Its last lines have arrived only when its pipes have closed.
    this.#child.once('close', () => {
      events.logs.forget(this);
      this.#exited.resolve();
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  #receive(message: FromWorker): void {
    switch (message.type) {
      case 'log':
      case 'logs-in-use':
        this.#events.logs.receive(this, message);
        break;
      case 'call':
        void answerCall(this.#events.onCall, message).then((result) => this.#child.send(result));
        break;
      case 'answer':
        this.#inquiries.get(message.serial)?.(message.answer);
        break;
      case 'ready':
        this.#ready.resolve();
        break;
      case 'done':
        this.#answers.shift()?.(message.faults);
        break;
      case 'leaving':
        this.#events.onLeaving(this);
    }
  }

  #onExit(cause: string): void {
    if (this.#hasExited) return;
    this.#hasExited = true;
    this.#ready.resolve();
    for (const answer of this.#answers.splice(0)) answer(undefined);
    for (const settle of this.#inquiries.values()) settle(undefined);
    this.#events.onExit(this, cause);
  }

  /** The worker's answer, or undefined if it died first. */
  async ask(order: Order, socket?: BoundSocket): Promise<Fault[] | undefined> {
    const timer = setTimeout(() => this.kill(), ORDER_TIMEOUT_MS);
    await this.#ready.promise;
    const answer = deferred<Fault[] | undefined>();
    if (this.#hasExited) {
      answer.resolve(undefined);
    } else {
      this.#answers.push(answer.resolve);
      this.#child.send(order, socket as SendHandle);
    }
    return answer.promise.finally(() => clearTimeout(timer));
  }

  /** Undefined if it has died, or is too busy to say. */
  inquire(question: Question): Promise<unknown> {
    const inquiry: Inquiry = { type: 'question', serial: ++this.#questionCount, question };
    const answer = deferred<unknown>();
    const timer = setTimeout(answer.resolve, this.#hasExited ? 0 : QUESTION_TIMEOUT_MS);
    this.#inquiries.set(inquiry.serial, answer.resolve);
    this.#child.send(inquiry);
    return answer.promise.finally(() => {
      clearTimeout(timer);
      this.#inquiries.delete(inquiry.serial);
    });
  }

  pass(socket: Socket): void {
    this.#child.send({ type: 'connection' } satisfies Handover, socket);
  }

  /** Lets it finish its requests, within `graceMs` if that is given, and resolves when it has gone. */
  async stop(graceMs: number | undefined): Promise<void> {
    const timer = graceMs === undefined ? undefined : setTimeout(() => this.kill(), graceMs + STOP_MARGIN_MS);
    await this.ask({ type: 'stop', graceMs });
    if (this.pid !== undefined) await this.#exited.promise;
    clearTimeout(timer);
  }

  kill(): void {
    this.#child.kill('SIGKILL');
  }
}

function deferred<T>(): { promise: Promise<T>; resolve: (value: T) => void } {
  let resolve: (value: T) => void = () => {};
  const promise = new Promise<T>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
