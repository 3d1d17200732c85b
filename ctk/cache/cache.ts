import type { App } from '../app/app.ts';
import type { Context } from '../app/context.ts';
import { currentWork } from '../app/work.ts';
import { Attachment } from '../replicas/attachment.ts';
import { RedisStore } from '../replicas/store.ts';
import { DEFAULT_MAX_BYTES, memoryStore } from './memory-store.ts';
import { cachedHandler, type PageCacheOptions } from './pages.ts';
import { Shelf } from './shelf.ts';
import type { TextStore } from './store.ts';
import { decodeValue, encodeValue } from './values.ts';

export interface CacheOptions {
  /** By default the application's Redis, or if there is none, a `memoryStore` of its own. */
  store?: TextStore;
  /** Keeps it apart from other caches in the same store. */
  name?: string;
  /** The size of the default store. By default 64 MiB. */
  maxBytes?: number;
  /** Whose Redis is the default store. Needed only if several applications of the process have one. */
  app?: App;
}

type Shelves = Record<'value' | 'page', Shelf>;

/** Of the keys and the values. Entries of another version are never read, and expire or are pushed out. */
const VERSION = 1;
const MAX_KEY_LENGTH = 1000;

/** In memory, each cache without a name is apart from the others. In Redis they would read each other's values. */
let unnamedCaches = 0;

/**
 * Keeps values and pages for a time.
 *
 * @example
 * const cache = new Cache();
 * const rates = await cache.remember('rates', 600, () => fetchRates());
 * publish('^/news$', cache.page(60, () => new Page().add(headlines())));
 */
export class Cache {
  readonly #own: Shelves;
  readonly #inRedis: Attachment<Shelves> | undefined;
  #handlers = 0;

  constructor(options: CacheOptions = {}) {
    const { app, name = 'default', maxBytes = DEFAULT_MAX_BYTES, store = memoryStore({ maxBytes }) } = options;
    if (!/^[\w.-]{1,100}$/.test(name))
      throw new TypeError(`A cache's name has letters, digits and "_.-", not "${name}".`);
    const prefixOf = (kind: keyof Shelves): string => `cache:${VERSION}:${name}:${kind}`;
    this.#own = { value: new Shelf(store, `${prefixOf('value')}:`), page: new Shelf(store, `${prefixOf('page')}:`) };
    if (options.store) {
      if (app || options.maxBytes) throw new TypeError('A cache with a store of its own takes no "app" or "maxBytes".');
      return;
    }
    const needsName = options.name === undefined && ++unnamedCaches > 1;
    this.#inRedis = new Attachment(app, (link) => {
      if (needsName) throw new Error("Caches in Redis need different names, as in new Cache({ name: 'rates' }).");
      // Pages have their own room, so that a visitor who asks for many pushes no counter out.
      const shelfFor = (kind: keyof Shelves): Shelf => {
        const shared = new RedisStore(link, prefixOf(kind), maxBytes);
        return new Shelf(shared, '', shared);
      };
      return { value: shelfFor('value'), page: shelfFor('page') };
    });
  }

  get #values(): Shelf {
    return (this.#inRedis?.find() ?? this.#own).value;
  }

  get #pages(): Shelf {
    return (this.#inRedis?.find() ?? this.#own).page;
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
  async clearPages(prefix = ''): Promise<void> {
    await this.#pages.clear(prefix);
  }

  /** A handler that keeps what `handler` gives to an unknown visitor, for `seconds`. */
  page<Data = undefined>(
    seconds: number,
    handler: (context: Context<Data>) => unknown,
    options: PageCacheOptions = {},
  ): (context: Context<Data>) => Promise<object> {
    const findShelf = (): Shelf => this.#pages;
    const cached = { findShelf, seconds: checkSeconds(seconds), position: ++this.#handlers, ...options };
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
