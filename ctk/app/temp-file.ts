import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';

const PREFIX = 'ctk-transfer-';
const ABANDONED_AFTER_MS = 24 * 3600_000;

const unclaimed = new Set<string>();
const sweptDirectories = new Set<string>();

/** A file under a generated name that only this user can read. It goes when the process does, unless it is kept. */
export class TempFile {
  #path: string;

  constructor(directory = os.tmpdir()) {
    this.#path = path.resolve(directory, PREFIX + randomUUID());
  }

  get path(): string {
    return this.#path;
  }

  /** Leaves nothing behind if `chunks` or the disk fails. */
  async write(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    await prepare(path.dirname(this.#path));
    unclaimed.add(this.#path);
    try {
      await fs.writeFile(this.#path, chunks, { flag: 'wx', mode: 0o600 });
    } catch (error) {
      await this.discard();
      throw error;
    }
  }

  /** Moves the file into `directory` for good, and resolves to its new path. */
  async keep(directory: string, extension = ''): Promise<string> {
    const [from, to] = [this.#path, path.resolve(directory, randomUUID() + extension)];
    await fs.mkdir(directory, { recursive: true });
    try {
      await fs.rename(from, to);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
      await fs.copyFile(from, to);
      await fs.rm(from);
    }
    unclaimed.delete(from);
    this.#path = to;
    return to;
  }

  /** Removes the file, unless it was kept. */
  async discard(): Promise<void> {
    if (!unclaimed.delete(this.#path)) return;
    await fs.rm(this.#path, { force: true }).catch((error) => console.error('CTK cannot remove a file:', error));
  }
}

/** On the first use of a directory, removes what a process that was killed left in it. */
async function prepare(directory: string): Promise<void> {
  await fs.mkdir(directory, { recursive: true });
  if (sweptDirectories.has(directory)) return;
  if (sweptDirectories.size === 0) process.once('exit', removeUnclaimed);
  sweptDirectories.add(directory);
  const names = await fs.readdir(directory).catch(() => []);
  const removeIfOld = async (file: string): Promise<void> => {
    if (Date.now() - (await fs.lstat(file)).mtimeMs > ABANDONED_AFTER_MS) await fs.unlink(file);
  };
  // Another user's files, or those that another process removes first, fail here and do not matter.
  await Promise.allSettled(
    names.filter((name) => name.startsWith(PREFIX)).map((name) => removeIfOld(path.join(directory, name))),
  );
}

function removeUnclaimed(): void {
  for (const file of unclaimed) rmSync(file, { force: true });
}
