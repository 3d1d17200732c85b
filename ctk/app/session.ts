import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { _ } from '../i18n/translate.ts';
import { StoreAwayError, unavailable } from '../replicas/away.ts';
import type { Cookies } from './cookies.ts';
import { randomToken } from './secret.ts';
import { checkMaxBytes } from './sizes.ts';

type MaybePromise<T> = T | Promise<T>;
export type Change = (json: string | undefined) => string | undefined;
type Values = Map<string, unknown>;

/** Where sessions are kept, as JSON text. The store decides when they expire. */
export interface SessionStore {
  get(id: string): MaybePromise<string | undefined>;
  set(id: string, json: string): MaybePromise<unknown>;
  delete(id: string): MaybePromise<unknown>;
  /**
   * Stores what `change` makes of the text, in one step; undefined is no session. It may call `change` again.
   * A store that processes share needs it, or a write in one can undo a logout in another.
   */
  update?(id: string, change: Change): MaybePromise<unknown>;
}

export interface SessionOptions {
  /** Browsers share cookies between the ports of a host, so applications on one host need different names. */
  cookieName?: string;
  /** How long the default store keeps a session that is not used. */
  idleSeconds?: number;
  /** The size of the default store; past it, the longest idle sessions end. By default 32 MiB, or 128 MiB in Redis. */
  maxBytes?: number;
  store?: SessionStore;
}

export type SessionSettings = SessionOptions & { cookieName: string; idleSeconds: number };

/** Where an application's sessions are. */
export interface Sessions {
  cookieName: string;
  store: SessionStore;
}

const MEMORY_STORE_CHARACTERS = 32 * 2 ** 20;

export function withSessionDefaults(
  options: SessionOptions = {},
  defaultStore?: (settings: SessionSettings) => SessionStore | undefined,
): Sessions {
  const { cookieName = 'ctk_session', idleSeconds = 8 * 3600, maxBytes } = options;
  if (maxBytes !== undefined) checkMaxBytes(maxBytes);
  const store =
    options.store ??
    defaultStore?.({ cookieName, idleSeconds, maxBytes }) ??
    new LRUCache<string, string>({
      maxSize: maxBytes ?? MEMORY_STORE_CHARACTERS,
      sizeCalculation: (json) => json.length + 200,
      ttl: idleSeconds * 1000,
      updateAgeOnGet: true,
    });
  return { cookieName, store };
}

/** Values kept on the server for one browser. Nothing is stored until something is set. */
export class Session {
  readonly #cookies: Cookies;
  readonly #options: Sessions;
  readonly #idOnArrival: string | undefined;
  #id: string | undefined;
  #token: string | undefined;
  #values: Values = new Map();
  readonly #changedNames = new Set<string>();
  #isChanged = false;
  /** Whether the request fails if its changes cannot be stored. */
  #mustBeSaved = false;
  #wasDestroyed = false;
  #wasStored = false;
  #isAway = false;
  #wasMissed = false;

  constructor(cookies: Cookies, options: Sessions) {
    const id = cookies.get(options.cookieName, '');
    this.#cookies = cookies;
    this.#options = options;
    this.#idOnArrival = this.#id = /^[\w-]{32}$/.test(id) ? id : undefined;
  }

  get<T = unknown>(name: string): T | undefined {
    this.#require();
    return this.#values.get(name) as T | undefined;
  }

  /** The value must survive JSON. */
  set(name: string, value: unknown): void {
    this.#require();
    this.#ensureId();
    this.#values.set(name, value);
    this.#changedNames.add(name);
    this.#isChanged = this.#mustBeSaved = true;
  }

  delete(name: string): void {
    this.#require();
    if (!this.#values.delete(name)) return;
    this.#changedNames.add(name);
    this.#isChanged = this.#mustBeSaved = true;
  }

  /** Moves the values to a new id. Call it on login, so that an id that someone else knew is worth nothing. */
  regenerate(): void {
    this.#require();
    this.#id = this.#token = undefined;
    this.#ensureId();
    this.#isChanged = this.#mustBeSaved = true;
  }

  /** Forgets every value and starts a new session. */
  destroy(): void {
    this.#values.clear();
    this.regenerate();
    this.#wasDestroyed = true;
    this.#mustBeSaved = false;
  }

  /** What a POST must carry. It follows from the cookie alone, so it holds across restarts and processes. */
  get csrfToken(): string {
    this.#token ??= hash('sha256', `csrf:${this.#ensureId()}`, 'base64url');
    return this.#token;
  }

  /** @internal */
  get isEmpty(): boolean {
    return this.#values.size === 0 && !this.#isAway;
  }

  /** @internal Its store could not be reached, so any use of it is refused. */
  get isAway(): boolean {
    return this.#isAway;
  }

  /** @internal */
  get isChanged(): boolean {
    return this.#isChanged;
  }

  /** @internal */
  entries(): Iterable<[string, unknown]> {
    return this.#values;
  }

  /** @internal Makes changes that are dropped if the store cannot take them. */
  ifPossible(change: () => void): void {
    const mustBeSaved = this.#mustBeSaved;
    if (!this.#isAway) change();
    this.#mustBeSaved = mustBeSaved;
  }

  /** @internal */
  async load(): Promise<void> {
    try {
      const json = this.#id && (await this.#options.store.get(this.#id));
      this.#wasStored = Boolean(json);
      if (json) this.#values = parse(json);
    } catch (error) {
      if (!(error instanceof StoreAwayError)) throw error;
      // Nearly every browser has the cookie, for its CSRF token. A page that never asks for the session can be served.
      this.#isAway = true;
    }
  }

  /** @internal */
  refuseIfMissed(): void {
    if (!this.#wasMissed) return;
    throw unavailable(_('Your session cannot be reached at the moment. Try again shortly.'));
  }

  /** @internal */
  async commit(isSafeMethod: boolean): Promise<void> {
    // A post from another site arrives without the cookie. Answering it with a new one would log the user out.
    const isNew = this.#id !== this.#idOnArrival && (isSafeMethod || this.#isChanged);
    if (isNew) this.#cookies.set(this.#options.cookieName, this.#ensureId());
    if (!this.#isChanged) return;
    // A logout comes first, so that it holds in a store that takes nothing new.
    if (this.#wasDestroyed && this.#idOnArrival) await this.#options.store.delete(this.#idOnArrival);
    try {
      await this.#save();
    } catch (error) {
      if (this.#mustBeSaved || !(error instanceof StoreAwayError)) throw error;
    }
  }

  async #save(): Promise<void> {
    const { store } = this.#options;
    const id = this.#ensureId();
    const ours = [...this.#values].filter(([name]) => this.#changedNames.has(name));
    // Another request may have changed or ended the session meanwhile. Writing it all back could undo a logout.
    if (id === this.#idOnArrival) {
      return update(store, id, (json) => {
        if (this.#wasStored && !json) return undefined;
        const theirs = [...parse(json)].filter(([name]) => !this.#changedNames.has(name));
        return serialize(new Map([...theirs, ...ours]));
      });
    }
    // The new id is written first, so that a failure leaves the browser the session that it had.
    await write(store, id, serialize(this.#values));
    if (!this.#idOnArrival || this.#wasDestroyed) return;
    let wasEnded = false;
    await update(store, this.#idOnArrival, (json) => {
      wasEnded = !json;
      return undefined;
    });
    if (wasEnded && ours.length < this.#values.size) await write(store, id, serialize(new Map(ours)));
  }

  #require(): void {
    this.#wasMissed = this.#isAway;
    this.refuseIfMissed();
  }

  #ensureId(): string {
    this.#id ??= randomToken();
    return this.#id;
  }
}

function parse(json: string | undefined): Values {
  return new Map(Object.entries(JSON.parse(json || '{}')));
}

function serialize(values: Values): string | undefined {
  return values.size > 0 ? JSON.stringify(Object.fromEntries(values)) : undefined;
}

function write(store: SessionStore, id: string, json: string | undefined): unknown {
  return json === undefined ? store.delete(id) : store.set(id, json);
}

async function update(store: SessionStore, id: string, change: Change): Promise<void> {
  await (store.update ? store.update(id, change) : write(store, id, change(await store.get(id))));
}
