import type { Sink } from './sink.ts';

const MAX_HELD_LENGTH = 4 * 2 ** 20;

/** Collects lines and hands them over whole, so that those of several workers never mix. */
export class LogWriter {
  readonly #sink: Sink;
  #limit = Infinity;
  readonly #delayMs: number;
  #pending = '';
  #isHeld = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(sink: Sink, delayMs: number) {
    this.#sink = sink;
    this.#delayMs = delayMs;
  }

  /** Of the sites that share a writer, the one with the smallest buffer decides. */
  limitBuffer(bytes: number): void {
    this.#limit = Math.min(this.#limit, bytes);
  }

  write(line: string): void {
    this.#pending += `${line}\n`;
    if (this.#pending.length > this.#limit) this.flush();
    else this.#timer ??= setTimeout(() => this.flush(), this.#delayMs).unref();
  }

  /** Keeps lines back, within a limit, so that a file stands still while it is copied. */
  hold(isHeld: boolean): void {
    this.flush();
    this.#isHeld = isHeld;
    this.flush();
  }

  flush(): void {
    if (this.#isHeld && this.#pending.length < MAX_HELD_LENGTH) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#pending) this.#sink.write(this.#pending);
    this.#pending = '';
  }
}
