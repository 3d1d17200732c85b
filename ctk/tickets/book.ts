import { hash } from 'node:crypto';
import { withScope } from '../app/scope.ts';
import { memoryStore } from '../cache/memory-store.ts';
import type { TextStore } from '../cache/store.ts';
import type { ReplicaLink } from '../replicas/link.ts';
import { RedisStore } from '../replicas/store.ts';
import type { Ticket } from './ticket.ts';

export interface TicketKeeping {
  /** By default the application's Redis, or else memory. */
  store?: TextStore;
  /** How many to keep. By default 500. */
  max?: number;
  /** How long to keep each. By default 30. */
  days?: number;
}

/** A key goes on with `ID:TIME:KIND`, so that trimming reads no ticket. The number is the version of the format. */
const PREFIX = 'ticket:1:';
/** If exceptions come faster than the store takes them, those past this many are only in the log. */
const MAX_WAITING = 200;
const DEFAULT_STORE_BYTES = 16 * 2 ** 20;

/** An application's tickets. Filing one never holds up the answer, and never fails it. */
export class TicketBook {
  readonly #link: ReplicaLink | undefined;
  #store: TextStore | undefined;
  #max = 500;
  #days = 30;
  readonly #waiting: Ticket[] = [];
  #filing: Promise<void> | undefined;

  constructor(link?: ReplicaLink) {
    this.#link = link;
  }

  keep({ store = this.#store, max = this.#max, days = this.#days }: TicketKeeping): void {
    if (!Number.isInteger(max) || max < 1 || max > 10_000) {
      throw new RangeError(`From 1 to 10000 tickets can be kept, not ${max}.`);
    }
    if (!(days > 0)) throw new RangeError(`Tickets are kept for more than 0 days, not ${days}.`);
    [this.#store, this.#max, this.#days] = [store, max, days];
  }

  get #kept(): TextStore {
    this.#store ??= this.#link
      ? new RedisStore(this.#link, 'tickets', DEFAULT_STORE_BYTES)
      : memoryStore({ maxBytes: DEFAULT_STORE_BYTES });
    return this.#store;
  }

  add(ticket: Ticket): void {
    if (this.#waiting.length < MAX_WAITING) this.#waiting.push(ticket);
    // A store may write to a database, and the failed request's transaction is about to be undone.
    this.#filing ??= withScope({ work: undefined }, () => this.#fileWaiting());
    void this.#link?.finishBeforeClosing(this.#filing);
  }

  /** In no order. */
  list(): Promise<Ticket[]> {
    return this.#read('');
  }

  async find(id: string): Promise<Ticket | undefined> {
    return (await this.#read(`${id}:`))[0];
  }

  /** Without ids, all of them. */
  async delete(ids?: readonly string[]): Promise<void> {
    const wanted = ids && new Set(ids);
    for (const key of await this.#keys('')) if (!wanted || wanted.has(partsOf(key).id)) await this.#kept.delete(key);
  }

  async #keys(start: string): Promise<string[]> {
    await this.#filing;
    return this.#kept.keys(PREFIX + start);
  }

  async #read(start: string): Promise<Ticket[]> {
    const tickets: Ticket[] = [];
    for (const key of await this.#keys(start)) {
      const json = await this.#kept.get(key);
      if (json) tickets.push(JSON.parse(json));
    }
    return tickets;
  }

  async #fileWaiting(): Promise<void> {
    while (this.#waiting.length > 0) {
      await this.#file(this.#waiting.splice(0)).catch((error) =>
        console.error('A ticket was not stored: %s', String(error)),
      );
    }
    this.#filing = undefined;
  }

  async #file(tickets: readonly Ticket[]): Promise<void> {
    for (const ticket of tickets) await this.#kept.set(keyOf(ticket), JSON.stringify(ticket), this.#days * 86_400);
    for (const key of surplus(await this.#kept.keys(PREFIX), this.#max)) await this.#kept.delete(key);
  }
}

function keyOf({ id, time, place, summary }: Ticket): string {
  return `${PREFIX}${id}:${Date.parse(time)}:${hash('sha256', place ?? summary).slice(0, 8)}`;
}

function partsOf(key: string): { key: string; id: string; time: number; kind: string } {
  const [id = '', time, kind = ''] = key.slice(PREFIX.length).split(':');
  return { key, id, time: Number(time), kind };
}

/** The oldest of the commonest kind go first, so that a flood of one fault does not wash out the others. */
function surplus(keys: readonly string[], max: number): string[] {
  if (keys.length <= max) return [];
  const counts = new Map<string, number>();
  const newestFirst = keys.map(partsOf).sort((a, b) => b.time - a.time);
  const ranked = newestFirst.map(({ key, kind }) => {
    const rank = counts.get(kind) ?? 0;
    counts.set(kind, rank + 1);
    return { key, rank };
  });
  return ranked
    .sort((a, b) => a.rank - b.rank)
    .slice(max)
    .map(({ key }) => key);
}
