// The disk store's files. Each is one line of JSON, `{ version, key, until, bytes }`, and then the text.
import { hash, randomBytes } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { type Entry, isLive } from './store.ts';

const VERSION = 1;
const MAX_HEAD_BYTES = 16_384;
/** A lock or an unfinished file of this age belongs to a process that was killed. */
const ABANDONED_MS = 10_000;
/** An entry, its lock, or a write under way. No other file in the folder is ever touched. */
const OWN_NAME = /^[\da-f]{64}\.ctk(\.lock|\.[\da-f]{12})?$/;

interface Head {
  key: string;
  until: number;
  bytes: number;
}

export interface ListedFile {
  file: string;
  size: number;
  writtenAt: number;
  /** Missing if the file is of no more use: expired, damaged, abandoned, or of another version. */
  key: string | undefined;
}

export function fileFor(folder: string, key: string): string {
  // As JSON, since UTF-8 makes all lone surrogates alike.
  return path.join(folder, `${hash('sha256', JSON.stringify(key))}.ctk`);
}

function ifMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
  return undefined;
}

function liveHead(content: Buffer): Head | undefined {
  try {
    const head = JSON.parse(content.toString('utf8', 0, content.indexOf('\n')));
    return head.version === VERSION && typeof head.key === 'string' && isLive(head) ? head : undefined;
  } catch {
    return undefined;
  }
}

export async function readEntry(file: string): Promise<Entry | undefined> {
  const content = await fs.readFile(file).catch(ifMissing);
  const head = content && liveHead(content);
  const text = content?.subarray(content.indexOf('\n') + 1);
  // Nothing is synced, so a power cut can leave a file short.
  return head && text?.length === head.bytes ? { text: text.toString(), until: head.until } : undefined;
}

export function formatEntry(key: string, { text, until }: Entry): Buffer {
  const head = JSON.stringify({ version: VERSION, key, until, bytes: Buffer.byteLength(text) });
  if (Buffer.byteLength(head) >= MAX_HEAD_BYTES) throw new RangeError('The key is too long for a store on disk.');
  return Buffer.from(`${head}\n${text}`);
}

/** Creates a private file that must not exist yet, and its folder if that is missing. */
async function create(file: string, content: Buffer | string): Promise<void> {
  const write = (): Promise<void> => fs.writeFile(file, content, { flag: 'wx', mode: 0o600 });
  await write().catch(async (error) => {
    ifMissing(error);
    await fs.mkdir(path.dirname(file), { recursive: true, mode: 0o700 });
    await write();
  });
}

/** A reader sees the old content or the new, never a part. */
export async function replaceFile(file: string, content: Buffer): Promise<void> {
  const unfinished = `${file}.${randomBytes(6).toString('hex')}`;
  try {
    await create(unfinished, content);
    await fs.rename(unfinished, file);
  } catch (error) {
    await removeFile(unfinished);
    throw error;
  }
}

export function removeFile(file: string): Promise<void> {
  return fs.rm(file, { force: true });
}

/** Runs `body` while no other process has the lock of `file`. */
export async function withLock<T>(file: string, body: () => Promise<T>): Promise<T> {
  const lock = `${file}.lock`;
  const isTaken = (error: NodeJS.ErrnoException): true => {
    if (error.code !== 'EEXIST') throw error;
    return true;
  };
  while (await create(lock, '').catch(isTaken)) {
    const stats = await fs.stat(lock).catch(ifMissing);
    if (stats && isAbandoned(stats.mtimeMs)) await removeFile(lock);
    else await pause(1 + Math.random() * 4);
  }
  return body().finally(() => removeFile(lock));
}

function isAbandoned(writtenAt: number): boolean {
  // A clock that was set back must not make a lock last for ever.
  return Math.abs(Date.now() - writtenAt) > ABANDONED_MS;
}

/** The store's files, but for locks and writes that are under way. One is open at a time. */
export async function listFiles(folder: string): Promise<ListedFile[]> {
  const names = (await fs.readdir(folder).catch(ifMissing)) ?? [];
  const buffer = Buffer.alloc(MAX_HEAD_BYTES);
  const listed: ListedFile[] = [];
  for (const name of names.filter((each) => OWN_NAME.test(each))) {
    const file = path.join(folder, name);
    const handle = await fs.open(file).catch(ifMissing);
    if (!handle) continue;
    const [{ size, mtimeMs }, { bytesRead }] = await Promise.all([handle.stat(), handle.read(buffer)]).finally(() =>
      handle.close(),
    );
    const isEntry = name.endsWith('.ctk');
    const key = isEntry ? liveHead(buffer.subarray(0, bytesRead))?.key : undefined;
    if (isEntry || isAbandoned(mtimeMs)) listed.push({ file, size, writtenAt: mtimeMs, key });
  }
  return listed;
}
