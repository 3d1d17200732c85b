import type { Request } from '../pipeline/request.ts';

const MAX_LINE_BYTES = 8 * 1024;
const MAX_LINES_PER_REQUEST = 1000;
const LINE_FEED = 0x0a;
const NOTHING = Buffer.alloc(0);

/** Cuts a program's output into lines for a log. A line that goes on too long is broken, not held. */
export class OutputLines {
  readonly #onLine: (line: string) => void;
  #pending: Buffer = NOTHING;

  constructor(onLine: (line: string) => void) {
    this.#onLine = onLine;
  }

  write(chunk: Buffer): void {
    let rest = Buffer.concat([this.#pending, chunk]);
    for (;;) {
      const length = rest.subarray(0, MAX_LINE_BYTES).indexOf(LINE_FEED) + 1 || MAX_LINE_BYTES;
      if (length > rest.length) break;
      this.#emit(rest.subarray(0, length));
      rest = rest.subarray(length);
    }
    this.#pending = rest;
  }

  end(): void {
    if (this.#pending.length > 0) this.#emit(this.#pending);
    this.#pending = NOTHING;
  }

  #emit(bytes: Buffer): void {
    const line = bytes.toString().trimEnd();
    if (line) this.#onLine(line);
  }
}

/** Where an application's error stream goes while it serves one request. */
export function errorLines(request: Request): OutputLines {
  let count = 0;
  return new OutputLines((line) => {
    if (++count <= MAX_LINES_PER_REQUEST) request.logError(line);
    else if (count === MAX_LINES_PER_REQUEST + 1) request.logError('The rest of this error output is left out.');
  });
}
