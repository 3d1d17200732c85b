// Undoing what a step does to files. Those in the installation's own folders need nothing: they go with the folders.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { z } from '../../../ctk/index.ts';
import { readRegularFile, rewriteFile } from '../../passwords/disk.ts';
import { isWithin, realPath } from '../../paths.ts';
import { checkStaysWithin, removeTree } from './folders.ts';
import type { Installation } from './installation.ts';
import { undoKind } from './undo-kind.ts';

const MAX_FILE_BYTES = 2 ** 20;

const absolutePath = z.string().refine(path.isAbsolute, 'it must be an absolute path');

/** The step makes a file, link or folder that is not there yet. */
export const pathUndo = undoKind({
  schema: z.object({ kind: z.literal('path'), path: absolutePath, data: z.boolean().optional() }),
  before(undo, { home }) {
    checkStaysWithin(home, path.dirname(undo.path));
    const target = inRealFolder(undo.path);
    if (exists(target)) throw new Error(`${undo.path} exists already, and is left as it is.`);
    return { ...undo, path: target };
  },
  after: (undo) => (exists(undo.path) ? undo : undefined),
  isData: ({ data }) => data === true,
  async run({ path: target }, { installation }) {
    if (isOwn(target, installation) || !exists(target)) return;
    checkUnmoved(target);
    await removeTree(target);
  },
});

/** The step writes or removes a file, which may be there already. */
export const fileUndo = undoKind({
  schema: z.object({
    kind: z.literal('file'),
    path: absolutePath,
    was: z.object({ base64: z.string(), mode: z.number(), uid: z.number(), gid: z.number() }).optional(),
    /** The digest of what the step left. */
    became: z.string().optional(),
  }),
  before({ kind, path: given }, installation) {
    checkStaysWithin(installation.home, path.dirname(given));
    const file = inRealFolder(given);
    const found = isOwn(file, installation) ? undefined : read(file);
    if (!found) return { kind, path: file };
    if (found.bytes.length > MAX_FILE_BYTES) throw new Error(`${file} cannot be journalled: the limit is 1 MiB.`);
    return { kind, path: file, was: snapshot(found) };
  },
  after(undo, installation) {
    if (isOwn(undo.path, installation)) return undefined;
    const found = read(undo.path);
    return isDeepStrictEqual(found && snapshot(found), undo.was)
      ? undefined
      : { ...undo, became: digest(found?.bytes) };
  },
  run({ path: file, was, became }, { installation }) {
    if (isOwn(file, installation) || (!was && !exists(file))) return;
    checkUnmoved(file);
    const original = was && Buffer.from(was.base64, 'base64');
    const now = digest(read(file)?.bytes);
    if (became && now !== became && now !== digest(original)) {
      throw new Error(`${file} has been changed since, and putting it back would lose that change.`);
    }
    if (!was || !original) return fs.rmSync(file, { force: true });
    if (now !== digest(original)) rewriteFile(file, () => original);
    restoreRights(file, was);
  },
});

function snapshot({ bytes, stats: { mode, uid, gid } }: { bytes: Buffer; stats: fs.Stats }) {
  return { base64: bytes.toString('base64'), mode: mode & 0o7777, uid, gid };
}

function restoreRights(file: string, { mode, uid, gid }: { mode: number; uid: number; gid: number }): void {
  const descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOFOLLOW);
  try {
    const stats = fs.fstatSync(descriptor);
    if (stats.uid === uid && stats.gid === gid && (stats.mode & 0o7777) === mode) return;
    fs.fchownSync(descriptor, uid, gid);
    fs.fchmodSync(descriptor, mode);
  } finally {
    fs.closeSync(descriptor);
  }
}

function read(file: string): ReturnType<typeof readRegularFile> {
  try {
    return readRegularFile(file);
  } catch (error) {
    throw new Error(`${file} cannot be read: ${(error as Error).message}.`);
  }
}

function digest(bytes: Buffer | undefined): string {
  return bytes ? createHash('sha256').update(bytes).digest('hex') : 'absent';
}

function exists(target: string): boolean {
  return fs.existsSync(path.dirname(target)) && fs.lstatSync(target, { throwIfNoEntry: false }) !== undefined;
}

function inRealFolder(target: string): string {
  const whole = path.resolve(target);
  return path.join(realPath(path.dirname(whole)) || '/', path.basename(whole));
}

function isOwn(target: string, { home }: Installation): boolean {
  return isWithin(target, inRealFolder(home));
}

/** The admin often runs as root, and whoever can write to a folder on the way could have made it a link since. */
function checkUnmoved(target: string): void {
  const now = inRealFolder(target);
  if (now !== target) throw new Error(`${target} now leads to ${now}, which this installation did not touch.`);
}
