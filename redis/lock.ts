import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RedisConnection } from './connection.ts';

const LEASE_MS = 15_000;
const RETRY_MS = 100;

const RENEW = `if redis.call('GET', KEYS[1]) == ARGV[1] then return redis.call('PEXPIRE', KEYS[1], ARGV[2]) end return 0`;
const RELEASE = `if redis.call('GET', KEYS[1]) == ARGV[1] then return redis.call('DEL', KEYS[1]) end return 0`;

/** A key that expires unless its holder renews it, so that a holder's death frees it. */
export interface Lock {
  readonly key: string;
  /** The key's value. A script that compares the two writes only while the lock is held. */
  readonly token: string;
  /** Aborts when the lock may have passed to another. */
  readonly lost: AbortSignal;
  release(): Promise<void>;
}

/** Undefined if another holds it. */
export async function tryLock(redis: RedisConnection, key: string, leaseMs = LEASE_MS): Promise<Lock | undefined> {
  const token = randomUUID();
  if (!(await redis.send('SET', key, token, 'NX', 'PX', leaseMs))) return undefined;

  const loss = new AbortController();
  const stop = (): void => {
    clearInterval(renewal);
    clearTimeout(expiry);
  };
  const lose = (): void => {
    stop();
    loss.abort(new Error('The lock in Redis was lost.'));
  };
  const expiry = setTimeout(lose, leaseMs).unref();
  const renewal = setInterval(() => {
    redis.evaluate(RENEW, [key], [token, leaseMs]).then(
      (isHeld) => (isHeld ? expiry.refresh() : lose()),
      // Redis may be back before the lease ends.
      () => {},
    );
  }, leaseMs / 3).unref();
  const release = async (): Promise<void> => {
    stop();
    await redis.evaluate(RELEASE, [key], [token]).catch(() => {});
  };
  return { key, token, lost: loss.signal, release };
}

/** Waits for the lock until the signal. Rejects if Redis is away. */
export async function waitForLock(
  redis: RedisConnection,
  key: string,
  signal: AbortSignal,
  leaseMs = LEASE_MS,
): Promise<Lock> {
  for (;;) {
    signal.throwIfAborted();
    const lock = await tryLock(redis, key, leaseMs);
    if (lock) return lock;
    await sleep(RETRY_MS, undefined, { signal });
  }
}
