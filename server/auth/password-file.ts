import fs from 'node:fs';
import path from 'node:path';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import type { BuildContext } from '../modules/module.ts';
import type { Request } from '../pipeline/request.ts';
import { describeError } from '../system-error.ts';
import { fsPath, textFromBytes } from '../text/bytes.ts';

export const MAX_FILE_MB = 16;
/** A file's times move in ticks, so one this young could change again and look the same. */
const SETTLING_MS = 100;

export const passwordFileKeys = {
  passwdfile: z.string().meta({
    label: 'Password file',
    help: "Changes apply at once. The server's user must be able to read it, inside the chroot if there is one.",
    placeholder: '/etc/cherokee/users',
  }),
  passwdfile_path: z
    .enum(['full', 'local_dir'])
    .default('full')
    .meta({
      label: 'File location',
      help: 'Where the path of the password file starts.',
      labels: { full: 'The path as written', local_dir: "Below the request's document root" },
      advanced: true,
    }),
};

/** For each name, what follows its colon on each of its lines. */
type Entries = ReadonlyMap<string, readonly string[]>;

const NOBODY: Entries = new Map();

const parsed = new LRUCache<string, { readonly version: string; readonly entries: Entries }>({
  max: 256,
  maxSize: 2 * MAX_FILE_MB * 2 ** 20,
});

/** A file of `name:…` lines. */
export class PasswordFile {
  readonly #path: string;
  readonly #isLocal: boolean;

  constructor(options: z.output<z.ZodObject<typeof passwordFileKeys>>, context: BuildContext) {
    const { key, server, dependOn, conceal } = context;
    this.#isLocal = options.passwdfile_path === 'local_dir';
    this.#path = this.#isLocal ? options.passwdfile : path.resolve(options.passwdfile);
    const ending = path.join('/', this.#path);
    conceal((file) => (this.#isLocal ? file.endsWith(ending) : file === ending));
    if (this.#isLocal) return;
    // Optional, since it starts to work as soon as the file appears. In a chroot, the path means something else later.
    const check = (): unknown => readEntries(path.join(server.chroot ?? '/', this.#path));
    const fix = 'create the file, or correct the path. Until then nobody can log in.';
    dependOn({ key: `${key}!passwdfile`, fix, isOptional: true, check, open: server.chroot ? undefined : check });
  }

  pathFor({ root }: Request): string {
    return this.#isLocal ? path.join('/', root, this.#path) : this.#path;
  }

  isRequestedBy(request: Request): boolean {
    return request.file === this.pathFor(request);
  }

  /** A file that cannot be read has nobody in it, and the error log says why. */
  entries(request: Request): Entries {
    try {
      return readEntries(this.pathFor(request));
    } catch (error) {
      request.logError((error as Error).message);
      return NOBODY;
    }
  }
}

function readEntries(file: string): Entries {
  try {
    const known = parsed.get(file);
    return known?.version === versionOf(fs.statSync(fsPath(file))) ? known.entries : load(file);
  } catch (error) {
    throw new Error(`The password file ${file} cannot be read: ${describeError(error)}.`);
  }
}

function versionOf({ dev, ino, size, mtimeMs, ctimeMs }: fs.Stats): string {
  // With the user, so that what was read as root is not served on once the server can no longer follow its changes.
  return `${dev} ${ino} ${size} ${mtimeMs} ${ctimeMs} ${process.geteuid?.()}`;
}

function load(file: string): Entries {
  // Without O_NONBLOCK, opening a pipe would hang the worker.
  const descriptor = fs.openSync(fsPath(file), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    const stats = fs.fstatSync(descriptor);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (stats.size > MAX_FILE_MB * 2 ** 20) throw new Error(`it is larger than ${MAX_FILE_MB} MB`);
    const isSettled = Math.abs(Date.now() - stats.ctimeMs) > SETTLING_MS;
    const entries = parseEntries(fs.readFileSync(descriptor));
    if (isSettled) parsed.set(file, { version: versionOf(stats), entries }, { size: stats.size + 1 });
    return entries;
  } finally {
    fs.closeSync(descriptor);
  }
}

function parseEntries(bytes: Buffer): Entries {
  const entries = new Map<string, string[]>();
  for (const line of textFromBytes(bytes)
    .replace(/^\uFEFF/, '')
    .split(/[\r\n]+/)) {
    const [name, entry = ''] = splitEntry(line) ?? [];
    if (!name) continue;
    const lines = entries.get(name) ?? [];
    lines.push(entry);
    entries.set(name, lines);
  }
  return entries;
}

/** Undefined for a comment, or a line that names nobody. */
export function splitEntry(line: string): [name: string, entry: string] | undefined {
  const colon = line.indexOf(':');
  return colon < 1 || line.startsWith('#') ? undefined : [line.slice(0, colon), line.slice(colon + 1)];
}
