// Rate limits. An attempt is counted before it is made, so that requests at one moment cannot all slip under a limit.
import ipaddr from 'ipaddr.js';
import { request } from '../../app/context.ts';
import { HTTPError } from '../../app/responses.ts';
import { _ } from '../../i18n/translate.ts';
import type { AnyDatabase } from '../database/database.ts';
import { deleteExpired } from './expiry.ts';
import type { Purpose } from './links.ts';
import { digestOf } from './users.ts';

/** How many are allowed in `minutes`. */
export interface Limits {
  minutes: number;
  /** Wrong passwords for one account from one client. It is the lowest, so that one client cannot lock out the rest. */
  guesses: number;
  guessesByAccount: number;
  guessesByClient: number;
  mailsByAddress: number;
  mailsByClient: number;
}

const DEFAULTS: Limits = {
  minutes: 15,
  guesses: 10,
  guessesByAccount: 30,
  guessesByClient: 100,
  mailsByAddress: 3,
  mailsByClient: 20,
};

interface Counter {
  kind: Exclude<keyof Limits, 'minutes'>;
  digest: string;
}

interface Count {
  id: number;
  attempts: number;
  expires: Date;
}

const counter = (kind: Counter['kind'], ...subject: string[]): Counter => ({ kind, digest: digestOf(kind, subject) });

export class Attempts {
  readonly #db: AnyDatabase;
  readonly #limits: Limits;

  constructor(db: AnyDatabase, limits: Partial<Limits> = {}) {
    this.#db = db;
    this.#limits = { ...DEFAULTS, ...limits };
    for (const [name, value] of Object.entries(this.#limits)) {
      if (!Object.hasOwn(DEFAULTS, name)) throw new TypeError(`There is no limit "${name}".`);
      if (!Number.isSafeInteger(value) || value < 1)
        throw new RangeError(`limits.${name} must be a whole number above 0.`);
    }
  }

  /** Counts a try of a password, or throws 429. The result takes it back, for a password that was right. */
  async guess(account: string): Promise<() => Promise<void>> {
    const counters = [counter('guessesByClient', clientOf(request.ip)), ...accountCounters(account)];
    await this.#take(counters);
    return () => this.#db.outsideRequest(() => this.#giveBack(counters));
  }

  /** Counts a request for a mail, or throws 429. Purposes are counted apart, so that no flood of others can block a reset. */
  mail(purpose: Purpose, address: string): Promise<void> {
    return this.#take([counter('mailsByClient', clientOf(request.ip)), counter('mailsByAddress', purpose, address)]);
  }

  /** Lets the owner in again, who has proved to be that by other means. */
  async forgive(account: string): Promise<void> {
    for (const { digest } of accountCounters(account)) {
      await this.#db.deleteFrom('auth_attempt').where('digest', '=', digest).execute();
    }
  }

  /** Adds to all or to none. Every caller lists its counters in the same order, so that their locks cannot cross. */
  async #take(counters: readonly Counter[]): Promise<void> {
    await deleteExpired(this.#db, 'auth_attempt');
    const fullUntil = await this.#db.outsideRequest(async () => {
      const counts: Count[] = [];
      for (const each of counters) {
        const count = await this.#lock(each);
        if (count.attempts >= this.#limits[each.kind]) return count.expires;
        counts.push(count);
      }
      for (const { id, attempts, expires } of counts) {
        await this.#db
          .updateTable('auth_attempt')
          .set({ attempts: attempts + 1, expires })
          .where('id', '=', id)
          .execute();
      }
      return undefined;
    });
    if (fullUntil) throw tooMany(fullUntil);
  }

  /** The count as it stands. Its row is made if need be, and is this transaction's until it ends. */
  async #lock({ kind, digest }: Counter): Promise<Count> {
    const db = this.#db;
    const fresh = { attempts: 0, expires: new Date(Date.now() + this.#limits.minutes * 60_000) };
    const insert = db.insertInto('auth_attempt').values({ kind, digest, ...fresh });
    const upsert =
      db.engine === 'mysql'
        ? insert.onDuplicateKeyUpdate({ kind })
        : insert.onConflict((conflict) => conflict.column('digest').doUpdateSet({ kind }));
    await upsert.execute();
    const count = await db
      .selectFrom('auth_attempt')
      .select(['id', 'attempts', 'expires'])
      .where('digest', '=', digest)
      .$if(db.engine === 'mysql', (query) => query.forUpdate())
      .executeTakeFirstOrThrow();
    return count.expires > new Date() ? count : { id: count.id, ...fresh };
  }

  async #giveBack(counters: readonly Counter[]): Promise<void> {
    for (const { digest } of counters) {
      await this.#db
        .updateTable('auth_attempt')
        .set((value) => ({ attempts: value('attempts', '-', 1) }))
        .where('digest', '=', digest)
        .where('attempts', '>', 0)
        .execute();
    }
  }
}

function accountCounters(account: string): Counter[] {
  // A directory takes all these spellings for one name (RFC 4518), so they must not each have a count.
  const name = account
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[\s\p{C}\p{M}]/gu, '');
  return [counter('guesses', name, clientOf(request.ip)), counter('guessesByAccount', name)];
}

/** An IPv6 client has a whole /64 to choose its address from. */
function clientOf(ip: string): string {
  if (!ipaddr.isValid(ip)) return ip;
  const address = ipaddr.process(ip);
  return address.toByteArray().slice(0, 8).join('.');
}

function tooMany(until: Date): HTTPError {
  const seconds = Math.max(1, Math.ceil((until.getTime() - Date.now()) / 1000));
  const message = _('Too many attempts. Try again in {minutes} min.', { minutes: Math.ceil(seconds / 60) });
  return Object.assign(new HTTPError(429, message), { headers: { 'Retry-After': String(seconds) } });
}
