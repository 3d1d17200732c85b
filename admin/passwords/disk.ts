// Reads and replaces a file that other programs may be editing too.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { PasswordText } from '../../server/index.ts';
import { makeFolder } from '../paths.ts';

const ATTEMPTS = 3;

export interface Owner {
  uid: number;
  gid: number;
}

interface Stored {
  bytes: Buffer;
  stats: fs.Stats;
}

/** Undefined if there is no such file. */
export function readRegularFile(file: string): Stored | undefined {
  const found = fs.lstatSync(file, { throwIfNoEntry: false });
  if (!found) return undefined;
  // The admin often runs as root, and whoever can write to the folder could point a link anywhere.
  if (found.isSymbolicLink()) throw new Error('it is a symbolic link. Name the file that it leads to');
  if (!found.isFile()) throw new Error('it is not a regular file');
  const descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOFOLLOW);
  try {
    const stats = fs.fstatSync(descriptor);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    checkSize(stats.size);
    return { bytes: fs.readFileSync(descriptor), stats };
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Atomic. If the file changes meanwhile, `edit` runs again on the new content. A new file is private to `owner`. */
export function rewriteFile(file: string, edit: (bytes: Buffer | undefined) => Buffer, owner?: Owner): void {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const before = readRegularFile(file);
    const bytes = edit(before?.bytes);
    checkSize(bytes.length);
    // A rename would replace even a read-only file.
    if (before) fs.accessSync(file, fs.constants.W_OK);
    else makeFolder(path.dirname(file), 0o711);

    const temporary = path.join(path.dirname(file), `.${path.basename(file)}.${randomBytes(6).toString('hex')}`);
    try {
      writeNew(temporary, bytes, before?.stats.mode ?? 0o600, before?.stats ?? owner);
      if (!isSame(before, readRegularFile(file))) continue;
      fs.renameSync(temporary, file);
      withDescriptor(fs.openSync(path.dirname(file), 'r'), fs.fsyncSync);
      return;
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  }
  throw new Error('another program keeps changing it. Try again');
}

function checkSize(size: number): void {
  if (size > PasswordText.maxBytes) throw new Error(`the limit is ${PasswordText.maxBytes / 2 ** 20} MB`);
}

function isSame(a: Stored | undefined, b: Stored | undefined): boolean {
  return a && b ? a.stats.ctimeMs === b.stats.ctimeMs && a.bytes.equals(b.bytes) : a === b;
}

function writeNew(file: string, bytes: Buffer, mode: number, owner: Owner | undefined): void {
  withDescriptor(fs.openSync(file, 'wx', 0o600), (descriptor) => {
    fs.writeFileSync(descriptor, bytes);
    if (owner) fs.fchownSync(descriptor, owner.uid, owner.gid);
    fs.fchmodSync(descriptor, mode);
    fs.fsyncSync(descriptor);
  });
}

function withDescriptor(descriptor: number, use: (descriptor: number) => void): void {
  try {
    use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
