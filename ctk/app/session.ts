import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Cookies } from './cookies.ts';
import { randomToken } from './secret.ts';

type MaybePromise<T> = T | Promise<T>;

/** Where sessions are kept, as JSON text. The store decides when they expire. */
export interface SessionStore {
  get(id: string): MaybePromise<string | undefined>;
  set(id: string, json: string): MaybePromise<unknown>;
  delete(id: string): MaybePromise<unknown>;
}

export interface SessionOptions {
  /** Browsers share cookies between the ports of a host, so applications on one host need different names. */
  cookieName?: string;
  /** How long the default store keeps a session that is not used. */
  idleSeconds?: number;
  store?: SessionStore;
}

const MEMORY_STORE_CHARACTERS = 32 * 2 ** 20;

export function withSessionDefaults(
  options: SessionOptions = {},
  defaultStore?: (idleSeconds: number) => SessionStore | undefined,
): Required<SessionOptions> {
  const { cookieName = 'ctk_session', idleSeconds = 8 * 3600 } = options;
  const store =
    options.store ??
    defaultStore?.(idleSeconds) ??
    new LRUCache<string, string>({
      maxSize: MEMORY_STORE_CHARACTERS,
      sizeCalculation: (json) => json.length + 200,
      ttl: idleSeconds * 1000,
      updateAgeOnGet: true,
    });
  return { cookieName, idleSeconds, store };
}

/** Values kept on the server for one browser. Nothing is stored until something is set. */
export class Session {
  readonly #cookies: Cookies;
  readonly #options: Required<SessionOptions>;
  readonly #idOnArrival: string | undefined;
  #id: string | undefined;
  #token: string | undefined;
  #values = new Map<string, unknown>();
  readonly #changedNames = new Set<string>();
  #isChanged = false;
  #wasStored = false;

  constructor(cookies: Cookies, options: Required<SessionOptions>) {
    const id = cookies.get(options.cookieName, '');
    this.#cookies = cookies;
    this.#options = options;
    this.#idOnArrival = this.#id = /^[\w-]{32}$/.test(id) ? id : undefined;
  }

  get<T = unknown>(name: string): T | undefined {
    return this.#values.get(name) as T | undefined;
  }

  /** The value must survive JSON. */
  set(name: string, value: unknown): void {
    this.#ensureId();
    this.#values.set(name, value);
    this.#changedNames.add(name);
    this.#isChanged = true;
  }

  delete(name: string): void {
    if (!this.#values.delete(name)) return;
    this.#changedNames.add(name);
    this.#isChanged = true;
  }

  /** Moves the values to a new id. Call it on login, so that an id that someone else knew is worth nothing. */
  regenerate(): void {
    this.#id = this.#token = undefined;
    this.#ensureId();
    this.#isChanged = true;
  }

  /** Forgets every value and starts a new session. */
  destroy(): void {
    this.#values.clear();
    this.regenerate();
  }

  /** What a POST must carry. It follows from the cookie alone, so it holds across restarts and processes. */
  get csrfToken(): string {
    this.#token ??= hash('sha256', `csrf:${this.#ensureId()}`, 'base64url');
    return this.#token;
  }

  /** @internal */
  get isEmpty(): boolean {
    return this.#values.size === 0;
  }

  /** @internal */
  get isChanged(): boolean {
    return this.#isChanged;
  }

  /** @internal */
  entries(): Iterable<[string, unknown]> {
    return this.#values;
  }

  /** @internal */
  async load(): Promise<void> {
    const json = this.#id && (await this.#options.store.get(this.#id));
    this.#wasStored = Boolean(json);
    if (json) this.#values = new Map(Object.entries(JSON.parse(json)));
  }

  /** @internal */
  async commit(isSafeMethod: boolean): Promise<void> {
    // A post from another site arrives without the cookie. Answering it with a new one would log the user out.
    const isNew = this.#id !== this.#idOnArrival && (isSafeMethod || this.#isChanged);
    if (isNew) this.#cookies.set(this.#options.cookieName, this.#ensureId());
    if (!this.#isChanged) return;
    const { store } = this.#options;
    const id = this.#ensureId();
    if (id === this.#idOnArrival) {
      // Another request may have changed or ended the session meanwhile. Writing it all back could undo a logout.
      const json = await store.get(id);
      if (this.#wasStored && !json) return;
      const theirs = Object.entries(JSON.parse(json || '{}')).filter(([name]) => !this.#changedNames.has(name));
      this.#values = new Map([...theirs, ...[...this.#values].filter(([name]) => this.#changedNames.has(name))]);
    }
    if (this.#idOnArrival && this.#idOnArrival !== id) await store.delete(this.#idOnArrival);
    await (this.#values.size ? store.set(id, JSON.stringify(Object.fromEntries(this.#values))) : store.delete(id));
  }

  #ensureId(): string {
    this.#id ??= randomToken();
    return this.#id;
  }
}
