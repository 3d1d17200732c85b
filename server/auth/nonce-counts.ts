import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { isSameSecret } from './secrets.ts';

const LIFETIME_MICROSECONDS = 300e6;
const MAX_NONCES_IN_USE = 50_000;
/** A browser counts over several connections at once, so counts may arrive this far out of order. */
const WINDOW = 256;
const STAMP_DIGITS = 16;

interface Usage {
  readonly highest: number;
  /** Bit n is set once the count `highest - n` has been spent. */
  readonly spent: bigint;
}

/** Count 0 is never valid. */
const UNUSED: Usage = { highest: 0, spent: 1n };

/**
 * Digest's nonces, for all workers. A nonce is its time of issue and a signature, so a challenge takes no memory:
 * only a client that has proved its password gets an entry.
 */
export class NonceCounts {
  readonly #key = randomBytes(32);
  #lastStamp = 0;
  /** A nonce up to this stamp may have lost its entry, so it cannot be taken for unused. */
  #forgottenUpTo = 0;
  readonly #usage = new LRUCache<number, Usage>({
    maxSize: MAX_NONCES_IN_USE,
    sizeCalculation: () => 1,
    dispose: (_usage, stamp, reason) => {
      if (reason === 'evict') this.#forgottenUpTo = Math.max(this.#forgottenUpTo, stamp);
    },
  });

  issue(): string {
    this.#lastStamp = Math.max(Date.now() * 1000, this.#lastStamp + 1);
    return this.#sign(this.#lastStamp);
  }

  /** True only for a nonce of ours that has not expired, and only once for each count. */
  spend(nonce: string, count: number): boolean {
    const stamp = Number.parseInt(nonce.slice(0, STAMP_DIGITS), 16);
    const isLive = Date.now() * 1000 - stamp <= LIFETIME_MICROSECONDS;
    if (!isLive || !isSameSecret(nonce, this.#sign(stamp))) return false;
    const before = this.#usage.get(stamp) ?? (stamp > this.#forgottenUpTo ? UNUSED : undefined);
    const after = before && withCount(before, count);
    if (after) this.#usage.set(stamp, after);
    return after !== undefined;
  }

  #sign(stamp: number): string {
    const digits = stamp.toString(16).padStart(STAMP_DIGITS, '0');
    return digits + createHmac('sha256', this.#key).update(digits).digest('hex').slice(0, 16);
  }
}

function withCount({ highest, spent }: Usage, count: number): Usage | undefined {
  if (count > highest) {
    const step = BigInt(Math.min(count - highest, WINDOW));
    return { highest: count, spent: BigInt.asUintN(WINDOW, (spent << step) | 1n) };
  }
  if (highest - count >= WINDOW) return undefined;
  const bit = 1n << BigInt(highest - count);
  return spent & bit ? undefined : { highest, spent: spent | bit };
}
