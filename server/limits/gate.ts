import { LRUCache } from 'lru-cache';
import type { SharedCall } from '../shared/coordinator.ts';
import { type Grant, MAX_CLIENTS, MemoryCounter, type Rate } from './counter.ts';

/** How long a request waits for the supervisor. */
const PATIENCE_MS = 1000;

/** Told how many milliseconds the client must wait: 0 if the request may pass. */
type Waiter = (waitMs: number) => void;

/** A worker's side of the counting. It asks the supervisor as seldom as it can, and never waits long for it. */
export class Gate {
  readonly #shared: SharedCall;
  /** Follows what this worker lets through, to take over when the supervisor does not answer. */
  readonly #own = new MemoryCounter();
  /** No other worker can bring these times forward, so until then there is no need to ask. */
  readonly #closedUntil = new LRUCache<string, number>({ max: MAX_CLIENTS });
  /** A client has one call under way at most. Its requests that come meanwhile share the next. */
  readonly #queues = new Map<string, Waiter[]>();
  #overdueCalls = 0;

  constructor(shared: SharedCall) {
    this.#shared = shared;
  }

  /** Milliseconds until the client may try again, or 0 if this request may pass. */
  enter(rate: Rate, client: string): number | Promise<number> {
    const key = `${rate.id} ${client}`;
    return (
      this.#waitFor(key) ||
      new Promise((resolve) => {
        const queue = this.#queues.get(key);
        if (queue) queue.push(resolve);
        else void this.#serve(key, rate, client, [resolve]);
      })
    );
  }

  #waitFor(key: string): number {
    return Math.max(0, (this.#closedUntil.get(key) ?? 0) - performance.now());
  }

  async #serve(key: string, rate: Rate, client: string, queue: Waiter[]): Promise<void> {
    this.#queues.set(key, queue);
    while (queue.length > 0) {
      const batch = queue.splice(0);
      const { granted, waitMs } = await this.#take(rate, client, batch.length);
      if (waitMs > 0) {
        this.#closedUntil.set(key, performance.now() + waitMs);
        for (const late of queue.splice(0)) batch.push(late);
      }
      for (const [index, tell] of batch.entries()) tell(index < granted ? 0 : Math.max(1, waitMs));
    }
    this.#queues.delete(key);
  }

  async #take(rate: Rate, client: string, wanted: number): Promise<Grant> {
    const shared = this.#overdueCalls === 0 ? await this.#ask(rate, client, wanted) : null;
    const own = this.#own.take(rate, client, shared?.granted ?? wanted);
    return shared ?? own;
  }

  /** Null if there is no answer in time. No more calls are made until that one is answered, or they would pile up. */
  #ask({ id }: Rate, client: string, wanted: number): Promise<Grant | null> {
    return new Promise((resolve) => {
      let isOverdue = false;
      const timer = setTimeout(() => {
        isOverdue = true;
        this.#overdueCalls++;
        resolve(null);
      }, PATIENCE_MS);
      const settle = (grant: Grant | null): void => {
        clearTimeout(timer);
        if (isOverdue) this.#overdueCalls--;
        resolve(grant);
      };
      this.#shared('limits', 'take', id, client, wanted).then(settle, () => settle(null));
    });
  }
}
