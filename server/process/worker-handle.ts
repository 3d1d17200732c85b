import { type ChildProcess, fork } from 'node:child_process';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { Fault } from '../config/faults.ts';
import type { LogKeeper } from '../logs/keeper.ts';
import { relayOutput } from '../logs/streams.ts';
import type { UntypedCall } from '../shared/coordinator.ts';
import type { Question } from '../status/questions.ts';
import { answerCall } from './calls.ts';
import type { FromWorker, Handover, Inquiry, Order } from './messages.ts';

export interface WorkerEvents {
  onCall: UntypedCall;
  logs: LogKeeper;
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
  #inTransit: Socket | undefined;
  #serial = 0;
  #reminder: NodeJS.Timeout | undefined;
  #hasExited = false;

  constructor(events: WorkerEvents) {
    this.#events = events;
    // Not node:cluster, whose primary binds any port or path that a worker asks for, with the primary's own rights.
    const script = createRequire(import.meta.url).resolve('#dist/server/process/worker.js');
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
      case 'taken':
        if (message.serial !== this.#serial || !this.#inTransit) break;
        this.#endHandover()?.destroy();
        this.#events.onFree(this);
        break;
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
    this.#events.onExit(this, cause, this.#endHandover());
  }

  /** The worker's answer, or undefined if it died first. */
  async ask(order: Order): Promise<Fault[] | undefined> {
    const timer = setTimeout(() => this.kill(), ORDER_TIMEOUT_MS);
    await this.#ready.promise;
    const answer = deferred<Fault[] | undefined>();
    if (this.#hasExited) {
      answer.resolve(undefined);
    } else {
      this.#answers.push(answer.resolve);
      this.#child.send(order);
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

  /** Our copy of the socket stays open until the worker has its own, so that its death loses nothing. */
  pass(socket: Socket): void {
    const handover: Handover = { type: 'connection', serial: ++this.#serial };
    this.#inTransit = socket;
    this.#child.send(handover, socket, { keepOpen: true });
    // A worker that is out of descriptors never sees the message, and would never be offered another.
    this.#reminder = setTimeout(() => this.#child.send(handover), HANDOVER_REMINDER_MS);
  }

  #endHandover(): Socket | undefined {
    const socket = this.#inTransit;
    this.#inTransit = undefined;
    clearTimeout(this.#reminder);
    return socket;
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
