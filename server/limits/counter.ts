import { LRUCache } from 'lru-cache';

/** Pairs of a limit and a client. Beyond this, the one that has been quiet for longest gets a fresh allowance. */
export const MAX_CLIENTS = 100_000;
/** Rounding must not cost a client a whole request. */
export const SLACK = 1e-6;

/** A client starts with `burst` requests in hand, and regains one every `intervalMs`. */
export interface Rate {
  /** The same in every process and on every machine that has the same rule. */
  readonly id: string;
  readonly intervalMs: number;
  readonly burst: number;
}

export interface Grant {
  /** How many of the requests may pass. */
  readonly granted: number;
  /** How long until one more could. */
  readonly waitMs: number;
}

/** Where requests are counted. Those that are not granted cost the client nothing. */
export interface Counter {
  take(rate: Rate, client: string, wanted: number): Grant | Promise<Grant>;
}

/** Keeps one number for each client: the time at which its allowance will be whole again. */
export class MemoryCounter implements Counter {
  /** Made on first use, since it takes its room at once. */
  #wholeAt: LRUCache<string, number> | undefined;

  take({ id, intervalMs, burst }: Rate, client: string, wanted: number): Grant {
    this.#wholeAt ??= new LRUCache({ max: MAX_CLIENTS });
    const key = `${id} ${client}`;
    const now = performance.now();
    const spent = Math.max(0, (this.#wholeAt.get(key) ?? now) - now) / intervalMs;
    const granted = Math.max(0, Math.min(wanted, Math.floor(burst - spent + SLACK)));
    this.#wholeAt.set(key, now + (spent + granted) * intervalMs);
    return { granted, waitMs: Math.max(0, spent + granted + 1 - burst - SLACK) * intervalMs };
  }
}
