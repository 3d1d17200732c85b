import fs from 'node:fs';
import path from 'node:path';
import { describeError, errorCode } from '../system-error.ts';
import type { Sink } from './sink.ts';
import { announce } from './streams.ts';

const { O_APPEND, O_CREAT, O_NOFOLLOW, O_NONBLOCK, O_WRONLY, W_OK, X_OK } = fs.constants;
const FILE_MODE = 0o640;
const LINE_FEED = 0x0a;

/** Each write is one append, which the system does not interleave with those of other processes. */
export class FileSink implements Sink {
  readonly #path: string;
  #descriptor: number | undefined;
  #isFailing = false;
  /** The disk filled up in the middle of a line. */
  #isMidLine = false;

  constructor(file: string) {
    this.#path = file;
  }

  get isOpen(): boolean {
    return this.#descriptor !== undefined;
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

  /** Says whether it now writes to another file than before. Keeps the old one if the new cannot be opened. */
  reopen(): boolean {
    try {
      const descriptor = this.#openDescriptor();
      const isAnother = this.#descriptor === undefined || !isSameFile(descriptor, this.#descriptor);
      this.close();
      this.#descriptor = descriptor;
      if (isAnother) this.#isMidLine = false;
      return isAnother;
    } catch (error) {
      // A file that never opened has been reported among the configuration's problems.
      if (this.isOpen) announce(describeError(error));
      return false;
    }
  }

  close(): void {
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  write(lines: string): void {
    if (this.#descriptor === undefined) return;
    const bytes = Buffer.from(this.#isMidLine ? `\n${lines}` : lines);
    let written = 0;
    try {
      while (written < bytes.length) written += fs.writeSync(this.#descriptor, bytes, written);
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) announce(`Lines for ${this.#path} are being lost: ${describeError(error)}.`);
      this.#isFailing = true;
    }
    if (written > 0) this.#isMidLine = bytes[written - 1] !== LINE_FEED;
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

function isSameFile(one: number, other: number): boolean {
  const [a, b] = [fs.fstatSync(one), fs.fstatSync(other)];
  return a.dev === b.dev && a.ino === b.ino;
}
