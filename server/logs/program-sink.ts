import { type ChildProcess, spawn } from 'node:child_process';
import { describeError } from '../system-error.ts';
import { MAX_UNREAD_BYTES, type Sink } from './sink.ts';
import { announce, relayOutput } from './streams.ts';

export interface Program {
  /** For messages, which must not quote a command: it may hold a secret. */
  readonly title: string;
  command(): readonly [file: string, ...args: string[]];
  /** What each new run is sent first. */
  heading(): string;
}

const FIRST_RETRY_MS = 100;
/** The longest wait before a restart. A program that lasts as long has its waits start from the shortest again. */
const LAST_RETRY_MS = 30_000;
/** How long a program has to finish once its input has ended. */
const EXIT_MS = 3000;

/** Feeds lines to a program's standard input, and keeps them while it is slow or being restarted. */
export class ProgramSink implements Sink {
  readonly #program: Program;
  #queue: string[] = [];
  #queuedBytes = 0;
  #isLosing = false;
  #child: ChildProcess | undefined;
  #retryMs = FIRST_RETRY_MS;
  #retry: NodeJS.Timeout | undefined;
  #onClosed: (() => void) | undefined;

  constructor(program: Program) {
    this.#program = program;
    this.#start();
  }

  write(lines: string): void {
    if (this.#queuedBytes < MAX_UNREAD_BYTES) {
      this.#queue.push(lines);
      this.#queuedBytes += lines.length;
      this.#feed();
    } else if (!this.#isLosing) {
      this.#isLosing = true;
      announce(`Lines for ${this.#program.title} are being lost: it does not read them.`);
    }
  }

  /** Ends its input, and resolves when it has gone. */
  async close(): Promise<void> {
    clearTimeout(this.#retry);
    const closed = new Promise<void>((resolve) => {
      this.#onClosed = resolve;
    });
    if (!this.#child && this.#queue.length > 0) this.#start();
    const child = this.#child;
    if (!child) return;
    child.stdin?.end(this.#queue.splice(0).join(''));
    const timer = setTimeout(() => killGroup(child), EXIT_MS);
    await closed;
    clearTimeout(timer);
  }

  #feed(): void {
    const input = this.#child?.stdin;
    let fed = 0;
    for (const lines of this.#queue) {
      if (!input?.writable || input.writableNeedDrain) break;
      input.write(lines);
      this.#queuedBytes -= lines.length;
      fed++;
    }
    if (fed > 0) this.#queue = this.#queue.slice(fed);
    if (this.#queue.length === 0) this.#isLosing = false;
  }

  #start(): void {
    const startedAt = performance.now();
    let child: ChildProcess;
    try {
      const [file, ...args] = this.#program.command();
      // In a group of its own, it outlives a signal to ours, and so gets the last lines.
      child = spawn(file, args, { detached: true });
    } catch (error) {
      this.#onEnd(describeError(error), 0);
      return;
    }
    const onEnd = (cause: string): void => {
      if (this.#child === child) this.#onEnd(cause, performance.now() - startedAt);
    };
    this.#child = child;
    child.on('error', (error) => onEnd(describeError(error)));
    child.once('exit', (code, signal) => onEnd(signal ?? `exit code ${code}`));
    // One that has closed its input is of no more use.
    child.stdin?.on('error', () => this.#child === child && killGroup(child)).on('drain', () => this.#feed());
    relayOutput(child);
    const heading = this.#program.heading();
    if (heading) child.stdin?.write(heading);
    this.#feed();
  }

  #onEnd(cause: string, lifeMs: number): void {
    this.#child = undefined;
    if (this.#onClosed) {
      this.#onClosed();
      return;
    }
    if (lifeMs > LAST_RETRY_MS) this.#retryMs = FIRST_RETRY_MS;
    announce(`Restarting ${this.#program.title}, which has ended (${cause}).`);
    this.#retry = setTimeout(() => this.#start(), this.#retryMs);
    this.#retryMs = Math.min(this.#retryMs * 2, LAST_RETRY_MS);
  }
}

function killGroup({ pid }: ChildProcess): void {
  try {
    if (pid) process.kill(-pid, 'SIGKILL');
  } catch {
    // It has just gone.
  }
}
