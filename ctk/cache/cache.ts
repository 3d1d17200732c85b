import type { Context } from '../app/context.ts';
import { currentWork } from '../app/work.ts';
import { memoryStore } from './memory-store.ts';
import { cachedHandler, type PageCacheOptions } from './pages.ts';
import { Shelf } from './shelf.ts';
import type { TextStore } from './store.ts';
import { decodeValue, encodeValue } from './values.ts';

export interface CacheOptions {
  /** By default a `memoryStore` of its own. */
  store?: TextStore;
  /** Keeps it apart from other caches in the same store. */
  name?: string;
}

/** Of the keys and the values. Entries of another version are never read, and expire or are pushed out. */
const VERSION = 1;
const MAX_KEY_LENGTH = 1000;

/**
 * Keeps values and pages for a time.
 *
 * @example
 * const cache = new Cache();
 * const rates = await cache.remember('rates', 600, () => fetchRates());
 * publish('^/news$', cache.page(60, () => new Page().add(headlines())));
 */
export class Cache {
  readonly #values: Shelf;
  readonly #pages: Shelf;
  #handlers = 0;

  constructor({ store = memoryStore(), name = 'default' }: CacheOptions = {}) {
    if (!/^[\w.-]{1,100}$/.test(name))
      throw new TypeError(`A cache's name has letters, digits and "_.-", not "${name}".`);
    this.#values = new Shelf(store, `cache:${VERSION}:${name}:value:`);
    this.#pages = new Shelf(store, `cache:${VERSION}:${name}:page:`);
  }

  /** The value under `key`, or else that of `compute`, which is kept for `seconds`. With 0, it is always computed. */
  async remember<T>(key: string, seconds: number, compute: () => T | Promise<T>): Promise<T> {
    checkKey(key);
    checkSeconds(seconds);
    const computeText = async (): Promise<string> => encodeValue(await compute());
    if (seconds === 0) return decodeValue(await computeText());
    const work = currentWork();
    // Its rows are not yet anybody else's to see, and another's computation may be waiting for its locks.
    if (work?.root.hasParts) return decodeValue((await this.#values.peek(key)) ?? (await computeText()));
    const text = await this.#values.remember(key, seconds, async () => {
      const computed = await computeText();
      if (work?.root.hasParts) work.after('undone', () => this.#values.delete(key));
      return computed;
    });
    return decodeValue(text);
  }

  async get<T = unknown>(key: string): Promise<T | undefined> {
    const text = await this.#values.get(checkKey(key));
    return text === undefined ? undefined : decodeValue(text);
  }

  async set(key: string, value: unknown, seconds = Infinity): Promise<void> {
    await this.#values.set(checkKey(key), encodeValue(value), checkSeconds(seconds));
  }

  async delete(key: string): Promise<void> {
    await this.#values.delete(checkKey(key));
  }

  /** Adds to a counter, and gives the sum. A new one starts from 0, and ends `seconds` later. */
  async increment(key: string, by = 1, seconds = Infinity): Promise<number> {
    if (!Number.isSafeInteger(by)) throw new RangeError(`A counter grows by a whole number, not by ${by}.`);
    if (checkSeconds(seconds) === 0) throw new RangeError('A counter must last for more than 0 seconds.');
    return this.#values.increment(checkKey(key), by, seconds);
  }

  /** Deletes the values whose keys start with `prefix`. Without it, deletes every value and page. */
  async clear(prefix?: string): Promise<void> {
    await Promise.all([this.#values.clear(prefix ?? ''), prefix === undefined && this.clearPages()]);
  }

  /** Deletes the pages whose paths start with `prefix`. */
  clearPages(prefix = ''): Promise<void> {
    return this.#pages.clear(prefix);
  }

  /** A handler that keeps what `handler` gives to an unknown visitor, for `seconds`. */
  page<Data = undefined>(
    seconds: number,
    handler: (context: Context<Data>) => unknown,
    options: PageCacheOptions = {},
  ): (context: Context<Data>) => Promise<object> {
    const cached = { shelf: this.#pages, seconds: checkSeconds(seconds), position: ++this.#handlers, ...options };
    return cachedHandler(handler as (context: Context<unknown>) => unknown, cached);
  }
}

function checkKey(key: string): string {
  if (typeof key !== 'string') throw new TypeError(`A cache's key is a string, not ${typeof key}.`);
  if (key.length > MAX_KEY_LENGTH) throw new RangeError(`A cache's key may have ${MAX_KEY_LENGTH} characters at most.`);
  return key;
}

function checkSeconds(seconds: number): number {
  if (typeof seconds === 'number' && seconds >= 0) return seconds;
  throw new RangeError(`A time in the cache is a number of seconds, 0 or more. It cannot be ${String(seconds)}.`);
}
