import { createHmac } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { parseRedisUrl, type RedisAddress } from '../../redis/address.ts';
import { RedisAwayError, RedisConnection, redisKey } from '../../redis/connection.ts';
import { Patience, settlesInTime } from '../../redis/patience.ts';
import { Sealer } from '../../redis/seal.ts';
import { StoreAwayError } from './away.ts';

/** Whoever can read Redis can guess at the secret as fast as they like. */
const MIN_SECRET_LENGTH = 32;
/** Well under the five seconds that the web server allows an application by default, so the 503 is ours. */
const PATIENCE_SECONDS = 2;
const REPEAT_REFUSAL_MS = 60_000;

/** Those of this process whose application has not been stopped. */
export const openLinks = new Set<ReplicaLink>();

interface Events {
  /** Also after each break, during which messages were lost. */
  up: [];
  /** What any replica has announced, this one too. */
  message: [text: string];
}

/** What an application has of its other replicas: Redis, and the secret by which it trusts what it reads there. */
export class ReplicaLink extends EventEmitter<Events> {
  /** Starts every key. It follows from the secret too, so applications with different ones never meet. */
  readonly root: string;
  readonly #url: string;
  readonly #address: RedisAddress;
  readonly #sealer: Sealer;
  readonly #namingKey: Buffer;
  readonly #underWay = new Set<Promise<unknown>>();
  #redis: RedisConnection | undefined;
  /** Apart, since Redis cuts off a listener that it owes 32 MB, and large answers would count. */
  #listener: RedisConnection | undefined;
  readonly #patience = new Patience(PATIENCE_SECONDS);
  #nextRefusalAt = 0;

  /** It connects at its first use. */
  constructor(url: string, secret = '') {
    super();
    this.#address = parseRedisUrl(url);
    if (secret.length < MIN_SECRET_LENGTH) {
      throw new RangeError(
        `With Redis, every replica needs the same secret, of at least ${MIN_SECRET_LENGTH} characters. Set CTK_SECRET, or the option "secret". Try: openssl rand -hex 32`,
      );
    }
    this.#url = url;
    this.#sealer = new Sealer(secret);
    this.#namingKey = createHmac('sha256', secret).update('ctk redis names 1').digest();
    this.root = redisKey(this.#address, 'app', this.digest().slice(0, 12));
    this.setMaxListeners(0).resume();
  }

  /** Stands for some texts in a key, and tells nothing of them. */
  digest(...texts: string[]): string {
    return createHmac('sha256', this.#namingKey).update(JSON.stringify(texts)).digest('base64url').slice(0, 32);
  }

  /** The result opens only under the same key, so nobody can move one user's value to another. */
  seal(key: string, text: string): string {
    return this.#sealer.seal(key, text);
  }

  open(key: string, sealed: unknown): string | undefined {
    return this.#sealer.open(key, sealed);
  }

  /** Rejects with a `StoreAwayError` if Redis is down, slow or refuses. A slow call may yet take effect. */
  call<Reply>(ask: (redis: RedisConnection) => Promise<Reply>): Promise<Reply> {
    return this.finishBeforeClosing(
      this.#ask(ask).catch((error) => {
        throw this.#away(error);
      }),
    );
  }

  /** Tells every replica that is connected now. */
  async announce(text: string): Promise<void> {
    await this.call((redis) => redis.send('PUBLISH', this.#channel, this.seal(this.#channel, text)));
  }

  finishBeforeClosing<T>(task: Promise<T>): Promise<T> {
    const forget = () => this.#underWay.delete(task);
    this.#underWay.add(task);
    task.then(forget, forget);
    return task;
  }

  /** Undefined once it is closed, so that a late timer does not open it again. */
  connect(): RedisConnection | undefined {
    if (openLinks.has(this)) this.#redis ??= this.#newConnection(`Redis at ${this.#address.name}`);
    return this.#redis;
  }

  /** Starts the events. */
  listen(): RedisConnection | undefined {
    if (this.#listener || !openLinks.has(this)) return this.#listener;
    this.#listener = this.#newConnection(`For pushes, Redis at ${this.#address.name}`).on('up', () => this.emit('up'));
    void this.#listener.subscribe(this.#channel, (sealed) => {
      const text = this.open(this.#channel, sealed);
      if (text !== undefined) this.emit('message', text);
    });
    return this.#listener;
  }

  /** Undoes `close`. */
  resume(): void {
    openLinks.add(this);
  }

  async close(): Promise<void> {
    if (this.#underWay.size > 0) await this.#redis?.tried;
    await settlesInTime(Promise.allSettled(this.#underWay), PATIENCE_SECONDS);
    openLinks.delete(this);
    this.#redis?.close();
    this.#listener?.close();
    this.#redis = this.#listener = undefined;
  }

  get #channel(): string {
    return `${this.root}:messages`;
  }

  /** It lets a script end by itself. While a call is under way, that call's timer keeps the process alive. */
  #newConnection(name: string): RedisConnection {
    const redis = new RedisConnection(this.#url).unref();
    let wasDown = false;
    redis.on('down', (reason) => {
      wasDown = true;
      console.error('%s is away: %s.', name, reason);
    });
    redis.on('up', () => {
      if (wasDown) console.error('%s is back.', name);
    });
    return redis;
  }

  async #ask<Reply>(ask: (redis: RedisConnection) => Promise<Reply>): Promise<Reply> {
    const redis = this.connect();
    if (!redis) throw new RedisAwayError('The application was stopped, and its connection to Redis closed.');
    await redis.tried;
    if (this.#patience.isOwed) throw new RedisAwayError(`Redis at ${this.#address.name} does not answer.`);
    return this.#patience.wait(ask(redis));
  }

  /** A Redis that is full or read-only stays connected, so nothing else would tell the operator. */
  #away(cause: Error): StoreAwayError {
    if (cause instanceof RedisAwayError) return new StoreAwayError(cause.message, { cause });
    const message = `Redis at ${this.#address.name} failed a command: ${cause.message}`;
    if (performance.now() >= this.#nextRefusalAt) {
      this.#nextRefusalAt = performance.now() + REPEAT_REFUSAL_MS;
      console.error('%s', message);
    }
    return new StoreAwayError(message, { cause });
  }
}
