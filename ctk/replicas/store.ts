import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Lock, tryLock } from '../../redis/lock.ts';
import type { Change } from '../app/session.ts';
import { KeyTurns } from '../cache/key-turns.ts';
import { type Claim, incremented, type SharedStore } from '../cache/store.ts';
import { expiryMs } from './expiry.ts';
import type { ReplicaLink } from './link.ts';
import { ABANDON, BEGIN, DELETE, RENEW, WRITE } from './store-scripts.ts';

/** Of the keys and the values. */
const VERSION = 1;
/** How long a replica that died in a computation holds up the others. */
const LEASE_MS = 3000;
const POLL_MS = 50;
/** The same, for one that lives and never finishes. */
const MAX_WAIT_MS = 30_000;
const SCAN_BATCH = 500;

type Condition = [] | [kind: 'token' | 'text', expected: string];

/**
 * Sealed texts in Redis, up to a size; then what would expire soonest goes. A key may name a user or hold a link's
 * token, so Redis sees only its digest, and a sealed copy in an index.
 */
export class RedisStore implements SharedStore {
  readonly #link: ReplicaLink;
  readonly #root: string;
  readonly #maxBytes: number;
  /** Increments take turns here, so only replicas compete in Redis. */
  readonly #increments = new KeyTurns();

  constructor(link: ReplicaLink, name: string, maxBytes: number) {
    this.#link = link;
    this.#root = `${link.root}:store:${VERSION}:${name}`;
    this.#maxBytes = maxBytes;
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.#read(key)).text;
  }

  /** As `get`, and the entry lasts for `seconds` from now. */
  async renew(key: string, seconds: number): Promise<string | undefined> {
    const id = this.#link.digest(key);
    return this.#link.open(this.#entry(id), await this.#run(RENEW, id, expiryMs(seconds)));
  }

  async set(key: string, text: string, seconds: number): Promise<void> {
    await this.#write(key, text, seconds);
  }

  async delete(key: string): Promise<void> {
    await this.#run(DELETE, this.#link.digest(key));
  }

  async keys(prefix: string): Promise<string[]> {
    const keys = new Set<string>();
    for await (const batch of this.#scan(prefix)) {
      const isLive = await this.#link.call((redis) =>
        Promise.all(batch.map(({ id }) => redis.send('EXISTS', this.#entry(id)))),
      );
      for (const [at, { key }] of batch.entries()) if (isLive[at]) keys.add(key);
    }
    return [...keys];
  }

  async clear(prefix: string): Promise<void> {
    // Redis cannot tell which computations have the prefix, so none that is under way is kept.
    await this.#link.call((redis) => redis.send('DEL', `${this.#root}:computing`));
    for await (const batch of this.#scan(prefix)) await this.#run(DELETE, ...batch.map(({ id }) => id));
  }

  /**
   * Redis cannot change what it cannot read, so the result is written on condition that nobody wrote meanwhile.
   * Undefined is no entry. One that exists keeps its end.
   */
  async update(key: string, change: Change, seconds: number): Promise<string | undefined> {
    for (;;) {
      const { sealed, text } = await this.#read(key);
      const changed = change(text);
      if (await this.#write(key, changed, seconds, ['text', sealed ?? ''])) return changed;
    }
  }

  increment(key: string, by: number, seconds: number): Promise<number> {
    const step: Change = (text) => incremented(text === undefined ? undefined : { text, until: 0 }, by, seconds).text;
    return this.#increments.take(key, async () => Number(await this.update(key, step, seconds)));
  }

  /** The lock only spares work. It is the token that allows the write, so a computation may outlast its lease. */
  async claim(key: string): Promise<Claim> {
    const id = this.#link.digest(key);
    const deadline = performance.now() + MAX_WAIT_MS;
    for (;;) {
      const token = await this.#run<string>(BEGIN, id, randomUUID());
      const lock = await this.#lock(token);
      const release = (): void => {
        if (!lock) return;
        this.#run(ABANDON, id, token).catch(() => {});
        void lock.release();
      };
      const text = await this.get(key).catch((error) => {
        release();
        throw error;
      });
      if (lock || text !== undefined || performance.now() > deadline) {
        return { text, release, keep: (computed, seconds) => this.#write(key, computed, seconds, ['token', token]) };
      }
      await sleep(POLL_MS);
    }
  }

  async #lock(token: string): Promise<Lock | undefined> {
    let attempt: Promise<Lock | undefined> | undefined;
    try {
      return await this.#link.call((redis) => (attempt = tryLock(redis, `${this.#root}:lock:${token}`, LEASE_MS)));
    } catch (error) {
      // A lock that is granted too late would be renewed for ever.
      attempt?.then((lock) => lock?.release()).catch(() => {});
      throw error;
    }
  }

  #entry(id: string): string {
    return `${this.#root}:entry:${id}`;
  }

  async #read(key: string): Promise<{ sealed: string | null; text: string | undefined }> {
    const entry = this.#entry(this.#link.digest(key));
    const sealed = await this.#link.call((redis) => redis.send<string | null>('GET', entry));
    return { sealed, text: this.#link.open(entry, sealed) };
  }

  async #write(key: string, text: string | undefined, seconds: number, condition: Condition = []): Promise<boolean> {
    const id = this.#link.digest(key);
    const entry = this.#entry(id);
    // What cannot fit need not travel.
    const isKept = text !== undefined && text.length <= this.#maxBytes;
    const sealed = isKept
      ? [this.#link.seal(entry, text), this.#link.seal(`${entry} key`, JSON.stringify(key))]
      : ['', ''];
    return (await this.#run(WRITE, id, ...sealed, expiryMs(seconds), this.#maxBytes, ...condition)) === 1;
  }

  /** The index's keys with a prefix, some of which may have expired. No batch is empty. */
  async *#scan(prefix: string): AsyncGenerator<{ id: string; key: string }[]> {
    let cursor = '0';
    do {
      const [next, fields] = await this.#link.call((redis) =>
        redis.send<[string, string[]]>('HSCAN', `${this.#root}:index`, cursor, 'COUNT', SCAN_BATCH),
      );
      const batch = fields.flatMap((id, at) => {
        const json = at % 2 === 0 && this.#link.open(`${this.#entry(id)} key`, fields[at + 1]?.split(' ')[1]);
        const key: string | undefined = json ? JSON.parse(json) : undefined;
        return key?.startsWith(prefix) ? [{ id, key }] : [];
      });
      if (batch.length > 0) yield batch;
      cursor = next;
    } while (cursor !== '0');
  }

  #run<Reply>(script: string, ...args: (string | number)[]): Promise<Reply> {
    const keys = ['index', 'ends', 'computing'].map((name) => `${this.#root}:${name}`);
    return this.#link.call((redis) => redis.evaluate<Reply>(script, keys, [this.#entry(''), ...args]));
  }
}
