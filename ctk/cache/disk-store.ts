import path from 'node:path';
import { checkMaxBytes } from '../app/sizes.ts';
import { fileFor, formatEntry, listFiles, readEntry, removeFile, replaceFile, withLock } from './entry-files.ts';
import { KeyTurns } from './key-turns.ts';
import { type Entry, incremented, newEntry, type TextStore } from './store.ts';

const BLOCK_BYTES = 4096;
/** A sweep leaves this share of the limit free, and the next comes when that much has been written. */
const HEADROOM = 0.2;

const onDisk = (bytes: number): number => Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;

class DiskStore implements TextStore {
  readonly #turns = new KeyTurns();
  // What an earlier process left is unknown, so the first write sweeps.
  #writtenSinceSweep = Infinity;

  constructor(
    readonly folder: string,
    readonly maxBytes: number,
  ) {}

  async get(key: string): Promise<string | undefined> {
    return (await readEntry(fileFor(this.folder, key)))?.text;
  }

  async set(key: string, text: string, seconds: number): Promise<void> {
    await this.#inTurn(key, (file) => this.#write(file, key, newEntry(text, seconds)));
    await this.#sweepIfDue();
  }

  delete(key: string): Promise<void> {
    return this.#inTurn(key, removeFile);
  }

  async keys(prefix: string): Promise<string[]> {
    await this.#turns.ended();
    return (await listFiles(this.folder)).flatMap(({ key }) => (key?.startsWith(prefix) ? key : []));
  }

  async increment(key: string, by: number, seconds: number): Promise<number> {
    const count = await this.#inTurn(key, (file) =>
      withLock(file, async () => {
        const entry = incremented(await readEntry(file), by, seconds);
        await this.#write(file, key, entry);
        return Number(entry.text);
      }),
    );
    await this.#sweepIfDue();
    return count;
  }

  #inTurn<T>(key: string, change: (file: string) => Promise<T>): Promise<T> {
    return this.#turns.take(key, () => change(fileFor(this.folder, key)));
  }

  async #write(file: string, key: string, entry: Entry): Promise<void> {
    const content = formatEntry(key, entry);
    const size = onDisk(content.length);
    // It would push out everything else, and then go itself.
    if (size > this.maxBytes * (1 - HEADROOM)) return removeFile(file);
    await replaceFile(file, content);
    this.#writtenSinceSweep += size;
  }

  async #sweepIfDue(): Promise<void> {
    if (this.#writtenSinceSweep < this.maxBytes * HEADROOM) return;
    this.#writtenSinceSweep = 0;
    let room = this.maxBytes * (1 - HEADROOM);
    const newestFirst = (await listFiles(this.folder)).sort((a, b) => b.writtenAt - a.writtenAt);
    for (const { file, size, key } of newestFirst) {
      if (key !== undefined) room -= onDisk(size);
      if (key === undefined || room < 0) await removeFile(file);
    }
  }
}

/**
 * A store in a folder, which outlives a restart and which processes can share. When it is full, the oldest entries go.
 *
 * @example new Cache({ store: diskStore('/var/cache/shop', { maxBytes: 1e9 }) })
 */
export function diskStore(folder: string, { maxBytes = 256 * 2 ** 20 }: { maxBytes?: number } = {}): TextStore {
  if (typeof folder !== 'string' || !folder) throw new TypeError('diskStore needs the path of a folder.');
  checkMaxBytes(maxBytes);
  return new DiskStore(path.resolve(folder), maxBytes);
}
