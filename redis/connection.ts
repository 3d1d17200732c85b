import { EventEmitter } from 'node:events';
import type { RedisClientType } from '@redis/client';
import { parseRedisUrl, type RedisAddress } from './address.ts';

/** Of the keys' layout and meaning. It is part of every key. */
const LAYOUT_VERSION = 1;
const PING_MS = 1000;
/** A Redis that is frozen or cut off says nothing. After this long without an answer, it counts as away. */
const SILENCE_MS = 5000;
const MAX_RETRY_MS = 1000;
/** How often a connection to a replica is made anew, in case the name has come to mean the primary. */
const REPLICA_RETRY_MS = 10_000;

/** Redis cannot be reached, or did not answer. A command that was already sent may still have taken effect. */
export class RedisAwayError extends Error {
  override name = 'RedisAwayError';
}

/** Channels ignore the database number, so it is spelled out. */
export function redisKey({ prefix, database }: RedisAddress, ...parts: string[]): string {
  return [prefix, `v${LAYOUT_VERSION}`, database, ...parts].join(':');
}

interface Events {
  /** Also after each break. Messages published meanwhile are lost, so this is the time to catch up. */
  up: [];
  /** Once for each break, and again if its cause changes. */
  down: [reason: string];
}

/** One connection that mends itself. While it is down, commands fail at once rather than wait. */
export class RedisConnection extends EventEmitter<Events> {
  readonly address: RedisAddress;
  /** Resolves when the first attempt to connect has succeeded or failed. */
  readonly tried: Promise<void>;
  readonly #listeners = new Map<string, Set<(message: string) => void>>();
  #client: RedisClientType | undefined;
  #fault: string | undefined = 'not connected yet';
  #failures = 0;
  #leftReplicaAt = -Infinity;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;
  #holdsProcess = true;

  /** Throws only for a bad URL. */
  constructor(url: string) {
    super();
    this.address = parseRedisUrl(url);
    this.tried = this.#connect();
  }

  /** Why it is down. Undefined while it is up. */
  get fault(): string | undefined {
    return this.#fault;
  }

  /** The full name of a key or channel. */
  key(...parts: string[]): string {
    return redisKey(this.address, ...parts);
  }

  /** Sends one command, and gives its RESP3 reply. Rejects with a `RedisAwayError`, or with Redis's own refusal. */
  async send<Reply = unknown>(...words: (string | number)[]): Promise<Reply> {
    const client = this.#client;
    if (!client || this.#fault) throw this.#away();
    try {
      return await client.sendCommand<Reply>(words.map(String));
    } catch (error) {
      if (client !== this.#client || !client.isReady) throw this.#away();
      if (/\bREADONLY\b/.test(String(error))) this.#leaveReplica(client);
      throw error;
    }
  }

  /** After a failover, the old primary may keep its connections and answer pings for ever. */
  #leaveReplica(client: RedisClientType): void {
    if (performance.now() - this.#leftReplicaAt < REPLICA_RETRY_MS) return;
    this.#leftReplicaAt = performance.now();
    this.#lose(client, new Error('it is a replica, and takes no writes'));
  }

  /** Runs a Lua script, which no other command interrupts. */
  evaluate<Reply = unknown>(script: string, keys: string[], args: (string | number)[] = []): Promise<Reply> {
    return this.send('EVAL', script, keys.length, ...keys, ...args);
  }

  /** Listens from now, or from when Redis is back. Resolves to a function that stops listening. */
  async subscribe(channel: string, listener: (message: string) => void): Promise<() => void> {
    const listeners = this.#listeners.get(channel) ?? new Set();
    this.#listeners.set(channel, listeners.add(listener));
    const client = this.#client;
    if (client?.isReady) await client.subscribe(channel, this.#hear).catch((error) => this.#lose(client, error));
    return () => {
      if (!listeners.delete(listener) || listeners.size > 0) return;
      this.#listeners.delete(channel);
      if (this.#client?.isReady) this.#client.unsubscribe(channel).catch(() => {});
    };
  }

  /** Lets the process end while this is open, also with a command unanswered. Call it at once. */
  unref(): this {
    this.#holdsProcess = false;
    return this;
  }

  close(): void {
    this.#isClosed = true;
    this.#fault = 'the connection was closed';
    this.#drop();
  }

  readonly #hear = (message: string, channel: string): void => {
    for (const listener of [...(this.#listeners.get(channel) ?? [])]) listener(message);
  };

  #away(): RedisAwayError {
    return new RedisAwayError(`Redis at ${this.address.name} is away: ${this.#fault ?? 'the connection broke'}.`);
  }

  /** Each attempt has a new client: the library's own retries would not notice a peer that accepts and says nothing. */
  async #connect(): Promise<void> {
    const { createClient } = await import('@redis/client');
    if (this.#isClosed) return;
    const { host, port, tls, username, password, database } = this.address;
    const socket = { host, port, reconnectStrategy: false as const, connectTimeout: SILENCE_MS };
    const client = createClient({
      socket: tls ? { ...socket, ...tls, tls: true } : socket,
      username,
      password,
      database,
      RESP: 3,
      disableOfflineQueue: true,
      disableClientInfo: true,
      maintNotifications: 'disabled',
    }) as RedisClientType;
    if (!this.#holdsProcess) client.unref();
    this.#client = client.on('error', (error) => this.#lose(client, error));
    const greet = async (): Promise<void> => {
      await client.connect();
      if (this.#listeners.size > 0) await client.subscribe([...this.#listeners.keys()], this.#hear);
      // A Redis that is still reading its data from disk refuses this.
      await client.sendCommand(['EXISTS', this.key()]);
    };
    if (!(await this.#expect(client, greet()))) return;
    this.#failures = 0;
    this.#fault = undefined;
    this.#pingLater(client);
    this.emit('up');
  }

  #pingLater(client: RedisClientType): void {
    this.#timer = setTimeout(async () => {
      if (await this.#expect(client, client.ping())) this.#pingLater(client);
    }, PING_MS).unref();
  }

  /** Whether the answer came in time, on a client that is still ours. */
  async #expect(client: RedisClientType, answer: Promise<unknown>): Promise<boolean> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise((_, reject) => {
      // If it was this process that stood still, the answer is waiting, and is read before an immediate runs.
      timer = setTimeout(() => setImmediate(reject, new Error(`no answer within ${SILENCE_MS / 1000} s`)), SILENCE_MS);
    });
    await Promise.race([answer, silence]).catch((error) => this.#lose(client, error));
    clearTimeout(timer);
    return client === this.#client;
  }

  #lose(client: RedisClientType, error: Error): void {
    if (client !== this.#client) return;
    const reason = ((error instanceof AggregateError ? error.errors[0] : error) as Error).message.replace(/\.$/, '');
    const isNews = reason !== this.#fault;
    this.#fault = reason;
    this.#drop();
    const delay = Math.min(MAX_RETRY_MS, 50 * 2 ** this.#failures++);
    this.#timer = setTimeout(() => void this.#connect(), delay * (0.5 + Math.random() / 2));
    if (!this.#holdsProcess) this.#timer.unref();
    if (isNews) this.emit('down', reason);
  }

  #drop(): void {
    const client = this.#client;
    this.#client = undefined;
    clearTimeout(this.#timer);
    if (!client) return;
    if (client.isOpen) client.destroy();
    // Destroying does not reach a socket that is still being opened.
    client.once('connect', () => client.isOpen && client.destroy());
  }
}
