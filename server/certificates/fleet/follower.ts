import { setTimeout as sleep } from 'node:timers/promises';
import type { RedisConnection } from '../../../redis/connection.ts';
import type { Replica } from './replica.ts';
import { EVERY_ID, type Shelf } from './shelf.ts';

const PULSE_MS = 5000;
/** Finds what has changed with no news: a record that was deleted or put back, or a file that was edited. */
const SWEEP_MS = 60_000;
/** Long enough for the other nodes to connect again, and to begin filling a Redis that has lost its data. */
const REFILL_MS = 2000;

/** Keeps a replica in step with Redis, for the ids that this node needs. */
export class Follower {
  readonly #redis: RedisConnection;
  readonly #shelf: Shelf;
  readonly #replica: Replica;
  readonly #pending = new Set<string>();
  readonly #timers: NodeJS.Timeout[];
  readonly #listening: Promise<() => void>;
  #ids: ReadonlySet<string> = new Set();
  #isSyncing = false;
  #mark: string | undefined;
  #refilledAt = 0;

  constructor(redis: RedisConnection, shelf: Shelf, replica: Replica) {
    this.#redis = redis;
    this.#shelf = shelf;
    this.#replica = replica;
    this.#listening = shelf.listen((id) => this.#sync(id === EVERY_ID ? this.#ids : [id]));
    this.#timers = [
      setInterval(this.#pulseQuietly, PULSE_MS).unref(),
      setInterval(() => this.#sync(this.#ids), SWEEP_MS).unref(),
    ];
    redis.on('up', this.#startOver);
    void this.#listening.then(this.#startOver);
  }

  follow(ids: ReadonlySet<string>): void {
    const before = this.#ids;
    this.#ids = ids;
    for (const id of before) if (!ids.has(id)) this.#replica.forget(id);
    this.#sync([...ids].filter((id) => !before.has(id)));
  }

  /** Resolves when what Redis lacks is something that no other node has. Rejects if Redis cannot be used. */
  async settle(signal: AbortSignal): Promise<void> {
    await Promise.all([this.#redis.tried, this.#listening]);
    await this.#pulse();
    const wait = this.#refilledAt - performance.now();
    if (wait > 0) await sleep(wait, undefined, { signal });
  }

  close(): void {
    this.#ids = new Set();
    for (const timer of this.#timers) clearInterval(timer);
    this.#redis.off('up', this.#startOver);
    void this.#listening.then((stop) => stop());
  }

  /** News has been missed, and Redis may have come back from an old snapshot, which holds the same mark. */
  readonly #startOver = (): void => {
    this.#mark = undefined;
    this.#sync(this.#ids);
    this.#pulseQuietly();
  };

  readonly #pulseQuietly = (): void => void this.#pulse().catch(() => {});

  async #pulse(): Promise<void> {
    const mark = await this.#shelf.pulse();
    if (mark === this.#mark) return;
    this.#mark = mark;
    this.#refilledAt = performance.now() + REFILL_MS;
    await this.#shelf.callForCopies();
  }

  #sync(ids: Iterable<string>): void {
    for (const id of ids) if (this.#ids.has(id)) this.#pending.add(id);
    if (!this.#isSyncing) void this.#syncPending();
  }

  /** One at a time, however much news comes. What fails is left to the next sweep or connection. */
  async #syncPending(): Promise<void> {
    this.#isSyncing = true;
    for (const id of this.#pending) {
      this.#pending.delete(id);
      if (this.#ids.has(id)) await this.#replica.sync(id).catch(() => {});
    }
    this.#isSyncing = false;
  }
}
