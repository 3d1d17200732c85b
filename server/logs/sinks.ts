import fs from 'node:fs';
import path from 'node:path';
import { describeError, errorCode } from '../system-error.ts';

export interface Sink {
  /** Takes whole lines, and never throws: a log that fails must not stop the serving. */
  write(lines: string): void;
}

const { O_APPEND, O_CREAT, O_NOFOLLOW, O_NONBLOCK, O_WRONLY, W_OK, X_OK } = fs.constants;
const FILE_MODE = 0o640;
/** Past this, lines for a stream that nobody reads are dropped rather than kept in memory. */
const MAX_UNREAD_BYTES = 8 * 2 ** 20;

/** The sink for a path that stands for one of the process's own streams. */
export function streamSink(file: string): Sink | undefined {
  const name = file === '/dev/stderr' ? 'stderr' : file === '/dev/stdout' ? 'stdout' : undefined;
  return name && { write: (lines) => process[name].writableLength < MAX_UNREAD_BYTES && process[name].write(lines) };
}

/** Each write is one append, which the system does not interleave with those of other processes. */
export class FileSink implements Sink {
  readonly #path: string;
  #descriptor: number | undefined;
  #isFailing = false;

  constructor(file: string) {
    this.#path = file;
  }

  /** Throws if `open` would, without creating the file. */
  check(): void {
    this.#attempt(() => {
      const stats = fs.lstatSync(this.#path, { throwIfNoEntry: false });
      if (stats?.isSymbolicLink()) throw new Error('it is a symbolic link');
      if (stats?.isDirectory()) throw new Error('it is a directory');
      if (stats) fs.accessSync(this.#path, W_OK);
      else fs.accessSync(path.dirname(this.#path), W_OK | X_OK);
    });
  }

  open(): void {
    this.#descriptor ??= this.#openDescriptor();
  }

  /** Keeps the old file if the new one cannot be opened. */
  reopen(): void {
    try {
      const descriptor = this.#openDescriptor();
      this.close();
      this.#descriptor = descriptor;
    } catch (error) {
      process.stderr.write(`${describeError(error)}\n`);
    }
  }

  close(): void {
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  write(lines: string): void {
    if (this.#descriptor === undefined) return;
    try {
      fs.appendFileSync(this.#descriptor, lines);
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) process.stderr.write(`Lines for ${this.#path} are being lost: ${describeError(error)}.\n`);
      this.#isFailing = true;
    }
  }

  // A link is refused because whoever can write to the log directory could aim it at any file.
  #openDescriptor(): number {
    return this.#attempt(() =>
      fs.openSync(this.#path, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_NONBLOCK, FILE_MODE),
    );
  }

  #attempt<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      const cause = errorCode(error) === 'ELOOP' ? 'it is a symbolic link' : describeError(error);
      throw new Error(`The log ${this.#path} cannot be opened: ${cause}.`);
    }
  }
}
