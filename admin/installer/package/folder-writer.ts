import fs from 'node:fs';
import path from 'node:path';
import { PackageError, quote } from './errors.ts';
import { lookAt } from './files.ts';
import { describeSize } from './limits.ts';

export type Entry =
  | { type: 'file'; name: string; size: number; mode: number }
  | { type: 'folder'; name: string }
  | { type: 'symlink' | 'hardlink'; name: string; target: string };

export interface UnpackLimits {
  unpacked: number;
  entries: number;
}

export const MAX_PATH_BYTES = 1000;

/** No set-id bit and no write access for others survives, and the web server can read everything. */
export const plainMode = (mode: number): number => (mode & 0o111 ? 0o755 : 0o644);

const partsOf = (name: string): string[] => name.split('/').filter((part) => part !== '' && part !== '.');

export function checkLength(name: string): void {
  if (Buffer.byteLength(name) > MAX_PATH_BYTES) {
    throw new PackageError(`The path ${quote(name)} is longer than the limit of ${MAX_PATH_BYTES} bytes.`);
  }
}

function innerName(name: string): string {
  const parts = partsOf(name);
  if (name.startsWith('/') || parts.includes('..')) throw new PackageError(`${quote(name)} leads outside the folder.`);
  checkLength(name);
  return parts.join('/');
}

/**
 * A link may climb through its own parents, which are real folders, and then only descend. So no chain of such links
 * leads outside, whereas "a/.." would if `a` were a link itself.
 */
export function checkLink(name: string, target: string): void {
  checkLength(target);
  const parts = partsOf(target);
  const climb = parts.lastIndexOf('..') + 1;
  const isInside = climb < partsOf(name).length && parts.slice(0, climb).every((part) => part === '..');
  if (target.startsWith('/') || !isInside) {
    throw new PackageError(`The link ${quote(name)} to ${quote(target)} could lead outside the folder.`);
  }
}

export function checkLimits(used: UnpackLimits, limits: UnpackLimits): void {
  if (used.entries > limits.entries) {
    throw new PackageError(`There are more files and folders than the limit of ${limits.entries}.`);
  }
  if (used.unpacked > limits.unpacked) {
    throw new PackageError(`The unpacked files are larger than the limit of ${describeSize(limits.unpacked)}.`);
  }
}

/** Writes an archive's entries into an empty folder. Links are made last, so nothing is ever written through one. */
export class FolderWriter {
  readonly #used = { unpacked: 0, entries: 0 };
  readonly #folders = new Set(['', '.']);
  readonly #links: { name: string; target: string }[] = [];
  /** With one time for all files, `make` finds none older than its source. */
  readonly #time = new Date();
  #open: { descriptor: number; left: number } | undefined;

  constructor(
    readonly root: string,
    readonly limits: UnpackLimits,
  ) {}

  /** A file's content follows, through `write`. */
  add(entry: Entry): void {
    this.close();
    const name = innerName(entry.name);
    this.#creating(name, (file) => {
      this.#makeFolder(entry.type === 'folder' ? name : path.dirname(name));
      if (entry.type === 'file') this.#openFile(file, entry);
      if (entry.type === 'hardlink') this.#copy(file, entry);
      if (entry.type === 'symlink') {
        checkLink(name, entry.target);
        this.#count(0);
        this.#links.push({ name, target: entry.target });
      }
    });
  }

  write(chunk: Buffer): void {
    if (!this.#open || chunk.length > this.#open.left) throw new PackageError('A file is larger than its entry says.');
    this.#open.left -= chunk.length;
    fs.writeFileSync(this.#open.descriptor, chunk);
  }

  finish(): void {
    for (const { name, target } of this.#links) this.#creating(name, (file) => fs.symlinkSync(target, file));
  }

  close(): void {
    if (!this.#open) return;
    const { descriptor } = this.#open;
    this.#open = undefined;
    fs.futimesSync(descriptor, this.#time, this.#time);
    fs.closeSync(descriptor);
  }

  #creating(name: string, create: (file: string) => void): void {
    try {
      create(path.join(this.root, name));
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code !== 'EEXIST') throw cause;
      throw new PackageError(`${quote(name)} clashes with another entry.`, { cause });
    }
  }

  #count(bytes: number): void {
    this.#used.entries += 1;
    this.#used.unpacked += bytes;
    checkLimits(this.#used, this.limits);
  }

  #makeFolder(name: string): void {
    if (this.#folders.has(name)) return;
    this.#makeFolder(path.dirname(name));
    this.#count(0);
    const folder = path.join(this.root, name);
    // Where case is ignored, it can exist under another spelling.
    if (!lookAt(folder)?.isDirectory()) fs.mkdirSync(folder);
    fs.chmodSync(folder, 0o755);
    this.#folders.add(name);
  }

  #openFile(file: string, { size, mode }: { size: number; mode: number }): void {
    if (!Number.isSafeInteger(size) || size < 0) throw new PackageError('An entry has no valid size.');
    this.#count(size);
    this.#open = { descriptor: fs.openSync(file, 'wx'), left: size };
    fs.fchmodSync(this.#open.descriptor, plainMode(mode));
  }

  /** A copy, so that patching one name leaves the other alone. */
  #copy(file: string, { name, target }: { name: string; target: string }): void {
    const original = path.join(this.root, innerName(target));
    const stats = lookAt(original);
    if (!stats?.isFile()) throw new PackageError(`The link ${quote(name)} names no earlier file of the archive.`);
    this.#count(stats.size);
    fs.copyFileSync(original, file, fs.constants.COPYFILE_EXCL);
    fs.utimesSync(file, this.#time, this.#time);
  }
}
