import type fs from 'node:fs';
import { LRUCache } from 'lru-cache';
import { MAX_PREPARED_BODY_BYTES, type PreparedReply } from '../http/prepared-reply.ts';
import { statPath } from './lookup.ts';

const MAX_BYTES = 32 * 2 ** 20;
const MAX_FILES = 10_000;
/** For the name, the headers, and the forms in which a small file is kept ready to write. */
const OVERHEAD_BYTES = 2048;
/** A file changed twice within the grain of its clock, two seconds at worst, would look unchanged. */
const SETTLING_MS = 2000;

export interface CachedFile {
  readonly stats: fs.Stats;
  readonly content: Buffer;
  /** The second in which it was read, and the only one in which it is used. */
  readonly second: number;
  /** The whole file as an answer. */
  prepared?: PreparedReply;
  /** The same, as the answer for the file of which it is a compressed copy. */
  preparedAsSibling?: PreparedReply;
}

/**
 * The contents of small files. Each use checks that the file is still the same, so an edit shows at once. Some edits
 * leave its times alone, such as those through a memory map, so it is also read again each second.
 */
export class FileCache {
  // Made on first use, since it reserves room for all its entries, and most runtimes are only checked.
  #files: LRUCache<string, CachedFile> | undefined;

  static accepts({ size, ctimeMs }: fs.Stats): boolean {
    return size <= MAX_PREPARED_BODY_BYTES && Date.now() - ctimeMs >= SETTLING_MS;
  }

  /** `stats` spare it the look at the disk. */
  get(path: string, stats?: fs.Stats): CachedFile | undefined {
    const file = this.#files?.get(path);
    return file?.second === presentSecond() && isSameFile(file.stats, stats ?? statPath(path)) ? file : undefined;
  }

  /** `content` must not share its memory with other buffers, which it would keep alive. */
  add(path: string, stats: fs.Stats, content: Buffer): CachedFile {
    // Compressed forms belong to a buffer, so the old one is kept if it is still right.
    const old = this.#files?.peek(path)?.content;
    const file = { stats, content: old?.equals(content) ? old : content, second: presentSecond() };
    this.#files ??= new LRUCache({ max: MAX_FILES, maxSize: MAX_BYTES });
    this.#files.set(path, file, { size: content.length + OVERHEAD_BYTES });
    return file;
  }
}

export function presentSecond(): number {
  return Math.floor(Date.now() / 1000);
}

/** The change time moves with every write, rename and change of permissions, and no program can set it back. */
function isSameFile(before: fs.Stats, now: fs.Stats | Error): boolean {
  return (
    !(now instanceof Error) &&
    now.ctimeMs === before.ctimeMs &&
    now.mtimeMs === before.mtimeMs &&
    now.size === before.size &&
    now.ino === before.ino &&
    now.dev === before.dev
  );
}
