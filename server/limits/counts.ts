import type { Runtime } from '../config/runtime.ts';
import type { FleetLink } from '../fleet/link.ts';
import { type Counter, type Grant, MemoryCounter, type Rate } from './counter.ts';
import { FleetCounter } from './fleet-counter.ts';

/** As long as an IPv6 address can be. */
const LONGEST_CLIENT = 45;

/** Counts requests for all workers. The counts outlive a reload, since a limit's id does. */
export class RequestCounts {
  readonly #counter: Counter;
  #rates = new Map<string, Rate>();

  constructor(fleet: FleetLink | undefined) {
    this.#counter = fleet ? new FleetCounter(fleet) : new MemoryCounter();
  }

  adopt({ sites }: Runtime): void {
    const rules = sites.all.flatMap((site) => [...site.rules, ...(site.userDirectory?.rules ?? [])]);
    const limits = rules.flatMap(({ settings }) => settings.rateLimit ?? []);
    this.#rates = new Map(limits.map((limit) => [limit.id, limit]));
  }

  /** Null for a limit that a reload has just taken away. */
  take(id: string, client: string, wanted: number): Grant | Promise<Grant> | null {
    if (client.length > LONGEST_CLIENT || !Number.isInteger(wanted))
      throw new Error('This is not a count for a client.');
    const rate = this.#rates.get(id);
    return rate ? this.#counter.take(rate, client, wanted) : null;
  }
}
