import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, errorCode } from '../system-error.ts';
import { CertificateProblem } from './problems.ts';
import type { CertificateStore } from './store.ts';

const FORMAT_VERSION = 1;
/** Leaves room for endings within the 255 bytes of a file's name. */
const MAX_STEM_LENGTH = 180;
const LOCK_POLL_MS = 100;
/** The holder of a lock keeps touching it, so one that has been left alone for long is a dead process's. */
const LOCK_TOUCH_MS = 5000;
const LOCK_STALE_MS = 30_000;

/** Keeps each value in a JSON file that only its owner can read. Several engines may use one folder. */
export class FolderStore implements CertificateStore {
  constructor(
    readonly folder: string,
    readonly whileAnswering: CertificateStore['whileAnswering'],
  ) {}

  now(): number {
    return Date.now();
  }

  async read<T extends object>(id: string): Promise<T | undefined> {
    const file = this.#fileOf(id);
    const text = await fs.readFile(file, 'utf8').catch((error) => {
      if (errorCode(error) !== 'ENOENT') throw storageProblem(`${file} cannot be read`, error);
    });
    if (text === undefined) return undefined;
    const { version, ...value } = parseObject(text);
    if (version === FORMAT_VERSION) return value as T;
    const fault = typeof version === 'number' ? `has version ${version}, which this server cannot read` : 'is damaged';
    throw new CertificateProblem('format', `${file} ${fault}.`);
  }

  async write(id: string, value: object): Promise<void> {
    const file = this.#fileOf(id);
    const draft = `${file}.${randomUUID()}`;
    try {
      await fs.mkdir(path.dirname(file), { recursive: true, mode: 0o700 });
      const text = `${JSON.stringify({ version: FORMAT_VERSION, ...value }, null, 2)}\n`;
      await fs.writeFile(draft, text, { mode: 0o600, flag: 'wx', flush: true });
      await fs.rename(draft, file);
    } catch (error) {
      await remove(draft);
      throw storageProblem(`${file} cannot be written`, error);
    }
  }

  async exclusively<T>(id: string, signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const lock = `${this.#fileOf(id)}.lock`;
    while (!(await takeLock(lock))) await sleep(LOCK_POLL_MS, undefined, { signal });
    const touch = (): void => void fs.utimes(lock, new Date(), new Date()).catch(() => {});
    const timer = setInterval(touch, LOCK_TOUCH_MS).unref();
    try {
      return await work(signal);
    } finally {
      clearInterval(timer);
      await remove(lock);
    }
  }

  #fileOf(id: string): string {
    const parts = id.split('/').map((part) => {
      const stem = part.replace(/^\.|[^\w.-]/g, '_');
      return stem.length > MAX_STEM_LENGTH ? createHash('sha256').update(part).digest('hex') : stem;
    });
    return `${path.join(this.folder, ...parts)}.json`;
  }
}

async function takeLock(lock: string): Promise<boolean> {
  const refuse = (error: unknown): never => {
    throw storageProblem(`${path.dirname(lock)} cannot be written to`, error);
  };
  await fs.mkdir(path.dirname(lock), { recursive: true, mode: 0o700 }).catch(refuse);
  try {
    await fs.writeFile(lock, `${process.pid}\n`, { mode: 0o600, flag: 'wx' });
    return true;
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') refuse(error);
  }
  const held = await fs.lstat(lock).catch(() => undefined);
  if (held && Math.abs(Date.now() - held.mtimeMs) > LOCK_STALE_MS) await fs.rm(lock, { force: true }).catch(refuse);
  return false;
}

/** What cannot be removed is only litter: a lock goes stale. */
function remove(file: string): Promise<void> {
  return fs.rm(file, { force: true }).catch(() => {});
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

function storageProblem(what: string, error: unknown): CertificateProblem {
  return new CertificateProblem('storage', `${what}: ${describeError(error)}.`);
}
