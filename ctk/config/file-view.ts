import fs from 'node:fs';
import path from 'node:path';

const MAX_FILE_MB = 64;
/** File times are coarse: only a change made this long after the last one is sure to show in them. */
const SETTLED_MS = 2000;

/** For contents that were found on disk, the state of that file then. While it is the same, it need not be read. */
const confirmed = new WeakMap<Buffer, string>();

/** One file of a configuration, by its absolute path. */
export interface ConfigFile {
  path: string;
  bytes: Buffer;
}

/** As `ConfigFile`, but undefined bytes stand for no file. */
export interface FileContent {
  path: string;
  bytes: Buffer | undefined;
}

/** The files that a configuration is read from: the disk, with some contents laid over it. */
export class FileView {
  readonly #overlay = new Map<string, Buffer | undefined>();
  /** The names that the overlay adds to each directory. */
  readonly #names = new Map<string, string[]>();
  readonly #hidesDisk: boolean;

  /** With `hidesDisk`, no file exists but those of `contents`. */
  constructor(contents: readonly FileContent[] = [], { hidesDisk = false } = {}) {
    this.#hidesDisk = hidesDisk;
    for (const { path: file, bytes } of contents) {
      const entry = entryPath(file);
      this.#overlay.set(entry, bytes);
      if (!bytes) continue;
      this.#overlay.set(realPath(file), bytes);
      const names = this.#names.get(path.dirname(entry)) ?? [];
      names.push(path.basename(entry));
      this.#names.set(path.dirname(entry), names);
    }
  }

  exists(target: string): boolean {
    return this.#isDirectory(target) || (this.#covers(target) ? !!this.#bytesOf(target) : fs.existsSync(target));
  }

  /** Throws for a device, a pipe or an oversized file without reading it. */
  read(file: string): Buffer {
    if (this.#covers(file)) return this.#bytesOf(file) ?? absent();
    const stats = fs.statSync(file);
    if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a directory' : 'it is not a regular file');
    if (stats.size > MAX_FILE_MB * 2 ** 20) throw new Error(`it is larger than ${MAX_FILE_MB} MB`);
    return fs.readFileSync(file);
  }

  /** Whether the file holds something other than `bytes`. */
  differs({ path: file, bytes }: FileContent): boolean {
    try {
      if (!bytes) return this.exists(file);
      if (this.#covers(file)) return !bytes.equals(this.read(file));
      const { dev, ino, size, mtimeMs, ctimeMs } = fs.statSync(file);
      const state = [dev, ino, size, mtimeMs, ctimeMs].join();
      if (confirmed.get(bytes) === state) return false;
      const isSettled = Date.now() - ctimeMs > SETTLED_MS;
      if (!bytes.equals(this.read(file))) return true;
      if (isSettled) confirmed.set(bytes, state);
      return false;
    } catch {
      return true;
    }
  }

  /** What an include of `target` reads. */
  filesAt(target: string): string[] {
    if (!this.#isDirectory(target)) {
      if (!this.#covers(target)) fs.statSync(target);
      return this.exists(target) ? [target] : absent();
    }
    const onDisk = fs.existsSync(target) ? fs.readdirSync(target, { withFileTypes: true }) : [];
    const plain = new Set(onDisk.filter((entry) => entry.isFile()).map(({ name }) => path.join(target, name)));
    return [...new Set([...onDisk.map(({ name }) => name), ...(this.#names.get(realPath(target)) ?? [])])]
      .filter((name) => !/^[.#]|~$/.test(name))
      .sort()
      .map((name) => path.join(target, name))
      .filter((file) => (this.#covers(file) ? this.#bytesOf(file) : plain.has(file) || !this.#isDirectory(file)));
  }

  /** Changes when an include of `target` would read other files. */
  listingOf(target: string): string[] {
    try {
      return this.filesAt(target);
    } catch {
      return [];
    }
  }

  #isDirectory(target: string): boolean {
    if (this.#names.size > 0 && this.#names.has(realPath(target))) return true;
    return fs.existsSync(target) && fs.statSync(target).isDirectory();
  }

  #covers(file: string): boolean {
    return this.#hidesDisk || this.#keyOf(file) !== undefined;
  }

  #bytesOf(file: string): Buffer | undefined {
    return this.#overlay.get(this.#keyOf(file) ?? '');
  }

  #keyOf(file: string): string | undefined {
    return this.#overlay.size > 0 ? [entryPath(file), realPath(file)].find((key) => this.#overlay.has(key)) : undefined;
  }
}

function absent(): never {
  throw Object.assign(new Error('it does not exist'), { code: 'ENOENT' });
}

/** The path with every link followed, as far as it exists. */
export function realPath(file: string): string {
  return fs.existsSync(file) ? fs.realpathSync.native(file) : entryPath(file);
}

/** As `realPath`, but a link at the end stays a link. */
export function entryPath(file: string): string {
  const parent = path.dirname(file);
  return parent === file ? file : path.join(realPath(parent), path.basename(file));
}
