import fs from 'node:fs';
import type { Fault } from '../config/faults.ts';
import { describeError } from '../system-error.ts';

const { O_CREAT, O_NOFOLLOW, O_NONBLOCK, O_TRUNC, O_WRONLY } = fs.constants;
const CONTENT = `${process.pid}\n`;

/** Keeps this process's id in the file that the configuration names. */
export class PidFile {
  #path: string | undefined;

  /** A file that cannot be written is no reason to stop serving, so it is only a warning. */
  moveTo(path: string | undefined): Fault[] {
    if (path !== this.#path) this.remove();
    if (!path) return [];
    try {
      const descriptor = fs.openSync(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_NONBLOCK, 0o644);
      try {
        fs.writeSync(descriptor, CONTENT);
      } finally {
        fs.closeSync(descriptor);
      }
      this.#path = path;
      return [];
    } catch (error) {
      const reason = `Cannot write ${path}: ${describeError(error)}.`;
      return [{ severity: 'warning', host: true, key: 'server!pid_file', reason, fix: 'choose another file.' }];
    }
  }

  remove(): void {
    try {
      // Another server may have taken the file over.
      if (this.#path && fs.readFileSync(this.#path, 'utf8') === CONTENT) fs.unlinkSync(this.#path);
    } catch {
      // It has already gone, or is no longer ours to remove.
    }
    this.#path = undefined;
  }
}
