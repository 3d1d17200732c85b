import { withDeadline } from '../deadline.ts';
import type { FleetLink } from '../fleet/link.ts';
import { type Counter, type Grant, MemoryCounter, type Rate, SLACK } from './counter.ts';

/** How long a request waits for Redis. A worker waits longer than this for the supervisor. */
const PATIENCE_SECONDS = 0.25;

/** `MemoryCounter`'s sum, by Redis's clock, so that the nodes' clocks need not agree. A count expires once it is spent. */
const TAKE = `
local interval, burst, wanted = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local time = redis.call('TIME')
local now = time[1] * 1000 + time[2] / 1000
local spent = math.min(burst, math.max(0, (tonumber(redis.call('GET', KEYS[1])) or now) - now) / interval)
local granted = math.max(0, math.min(wanted, math.floor(burst - spent + ${SLACK})))
local owed = (spent + granted) * interval
if granted > 0 then
  redis.call('SET', KEYS[1], string.format('%.4f', now + owed), 'PX', string.format('%.0f', math.ceil(owed) + 1))
end
return { granted, math.ceil(math.max(0, spent + granted + 1 - burst - ${SLACK}) * interval) }`;

/** Counts in Redis for every node, and on this node alone while Redis does not answer. */
export class FleetCounter implements Counter {
  readonly #link: FleetLink;
  /** Follows what this node lets through, so that a break gives no client a whole new allowance here. */
  readonly #own = new MemoryCounter();
  /** While Redis owes an answer, nothing more is asked of it, or every request would wait. */
  #overdueCalls = 0;

  constructor(link: FleetLink) {
    this.#link = link;
  }

  async take(rate: Rate, client: string, wanted: number): Promise<Grant> {
    const shared = this.#link.redis.fault || this.#overdueCalls > 0 ? undefined : await this.#ask(rate, client, wanted);
    const own = this.#own.take(rate, client, shared?.granted ?? wanted);
    return shared ?? own;
  }

  async #ask({ id, intervalMs, burst }: Rate, client: string, wanted: number): Promise<Grant | undefined> {
    const key = this.#link.key('rate', id, client);
    const call = this.#link.redis.evaluate<[number, number]>(TAKE, [key], [intervalMs, burst, wanted]);
    try {
      const [granted, waitMs] = await withDeadline(call, PATIENCE_SECONDS);
      return { granted, waitMs };
    } catch {
      this.#overdueCalls++;
      void Promise.allSettled([call]).then(() => this.#overdueCalls--);
      return undefined;
    }
  }
}
