import type { Sink } from './sink.ts';

/** Collects lines and hands them over whole, so that those of several workers never mix. */
export class LogWriter {
  readonly #sink: Sink;
  #limit = Infinity;
  readonly #delayMs: number;
  #pending = '';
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

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#pending) this.#sink.write(this.#pending);
    this.#pending = '';
  }
}
