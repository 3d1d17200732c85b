import { RedisAwayError } from '../../redis/connection.ts';
import { Patience } from '../../redis/patience.ts';
import type { FleetLink } from '../fleet/link.ts';
import { announce } from '../logs/streams.ts';
import { describeError } from '../system-error.ts';
import { type Counter, type Grant, MAX_CLIENTS, MemoryCounter, type Rate, SLACK } from './counter.ts';

/** How long a request waits for Redis. A worker waits longer than this for the supervisor. */
const PATIENCE_SECONDS = 0.25;
const COMPLAINT_MS = 600_000;
/** More than one, so that the room which a flood took is given back. */
const SWEPT_AT_ONCE = 8;

/**
 * `MemoryCounter`'s sum, by Redis's clock, so that the nodes' clocks need not agree. A limit is one sorted set, of its
 * clients by when their allowance is whole again. A full one forgets the client that owes least.
 */
const TAKE = `
local counts, client = KEYS[1], ARGV[1]
local interval, burst, wanted = tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local time = redis.call('TIME')
local now = time[1] * 1000 + time[2] / 1000
local wholeAt = tonumber(redis.call('ZSCORE', counts, client))
local debt = math.max(0, (wholeAt or now) - now) / interval
local spent = math.min(burst, debt)
local granted = math.max(0, math.min(wanted, math.floor(burst - spent + ${SLACK})))
-- More than a burst is owed only if the clock was set back. Left so, it would shut the client out for that long.
if granted > 0 or debt > burst then
  if not wholeAt then
    local settled = math.min(${SWEPT_AT_ONCE}, redis.call('ZCOUNT', counts, '-inf', now))
    local dropped = math.max(settled, redis.call('ZCARD', counts) + 1 - ${MAX_CLIENTS})
    if dropped > 0 then redis.call('ZPOPMIN', counts, dropped) end
  end
  redis.call('ZADD', counts, string.format('%.4f', now + (spent + granted) * interval), client)
  redis.call('PEXPIRE', counts, string.format('%.0f', math.ceil(burst * interval) + 1))
end
return { granted, math.ceil(math.max(0, spent + granted + 1 - burst - ${SLACK}) * interval) }`;

/** Counts in Redis for every node, and on this node alone while Redis does not answer. */
export class FleetCounter implements Counter {
  readonly #link: FleetLink;
  readonly #patience: Patience;
  /** Follows what this node lets through, so that a break gives no client a whole new allowance here. */
  readonly #own = new MemoryCounter();
  #complainedAt = -Infinity;

  constructor(link: FleetLink, patienceSeconds = PATIENCE_SECONDS) {
    this.#link = link;
    this.#patience = new Patience(patienceSeconds);
  }

  async take(rate: Rate, client: string, wanted: number): Promise<Grant> {
    const shared = this.#link.redis.fault || this.#patience.isOwed ? undefined : await this.#ask(rate, client, wanted);
    const own = this.#own.take(rate, client, shared?.granted ?? wanted);
    return shared ?? own;
  }

  async #ask({ id, intervalMs, burst }: Rate, client: string, wanted: number): Promise<Grant | undefined> {
    const key = this.#link.key('rate', id);
    const call = this.#link.redis.evaluate<[number, number]>(TAKE, [key], [client, intervalMs, burst, wanted]);
    try {
      const [granted, waitMs] = await this.#patience.wait(call);
      return { granted, waitMs };
    } catch (error) {
      if (!(error instanceof RedisAwayError)) this.#complain(error);
      return undefined;
    }
  }

  /** A Redis that is slow, full or read-only still counts as up, so nothing else would say it. */
  #complain(error: unknown): void {
    if (performance.now() - this.#complainedAt < COMPLAINT_MS) return;
    this.#complainedAt = performance.now();
    announce(`Redis did not count a request, so this node applied its rate limit alone: ${describeError(error)}`);
  }
}
