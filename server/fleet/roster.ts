// Who is in the fleet. Each node writes its own entry, and holds its name by a key that expires.
import type { ConfigProblem } from '../../ctk/config/index.ts';
import type { Address } from '../http/listeners.ts';
import type { FleetLink } from './link.ts';
import { readClock } from './questions.ts';
import type { Heading } from './revision.ts';

export const BEAT_MS = 1000;
/** A node that has not been heard for this long is away. */
export const SILENCE_MS = 10_000;
/** How long a node stays listed. Containers come and go under new names, and would otherwise fill the list. */
const REMEMBERED_MS = { stopped: 10 * 60_000, lost: 7 * 24 * 3_600_000 };
/** A stranger's name is not sealed, so anyone who can write to Redis may have chosen it. */
const NAME = /^\w[\w.~-]{0,106}$/;

/** How far a node has come with a trial. */
export interface Verdict {
  trial: string;
  stage: 'checking' | 'checked' | 'refused' | 'swapped' | 'healthy' | 'failed';
  problems: ConfigProblem[];
}

/** Where a node stands with the revisions. */
export interface Standing {
  /** To be named in the orders of the next trial, or of the one that it is in. */
  ticket: string;
  served: Heading | undefined;
  /** The newest that it knows to be committed. */
  newest: Heading | undefined;
  /** Why it does not serve that one. */
  refusal: { number: number; problems: ConfigProblem[] } | undefined;
  verdict: Verdict | undefined;
  /** Why what it serves is not on its disk. */
  diskFault: string | undefined;
}

export interface Heartbeat extends Standing {
  /** Random for each process. */
  run: string;
  version: string;
  isDraining: boolean;
  uptimeMs: number;
  addresses: Address[];
  obstacles: string[];
}

export interface Entry extends Heartbeat {
  name: string;
  /** By Redis's clock. */
  seenAt: number;
  isLive: boolean;
}

export interface Roll {
  entries: Entry[];
  /** The names of the live nodes whose entries this key does not open. */
  strangers: string[];
  /** By Redis's clock. */
  now: number;
}

type Row = [name: string, sealed: string, holder: string];

export function byName(a: { name: string }, b: { name: string }): number {
  return a.name.localeCompare(b.name, 'en', { numeric: true });
}

const BEAT = `
  local holder = redis.call('MGET', KEYS[2])[1]
  if holder and not string.find(ARGV[4], holder, 1, true) then return 0 end
  redis.call('SET', KEYS[2], ARGV[3], 'PX', ${SILENCE_MS})
  if redis.call('TYPE', KEYS[1]).ok ~= 'hash' then redis.call('DEL', KEYS[1]) end
  redis.call('HSET', KEYS[1], ARGV[1], ARGV[2]) return 1`;
const LEAVE = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;
const FORGET = `if redis.call('EXISTS', KEYS[2]) == 1 then return 0 end redis.call('HDEL', KEYS[1], ARGV[1]) return 1`;
/** Entries and holders at one instant, or a Redis that was emptied between the two would show every node as dead. */
const LIST = `
  local fields, rows = redis.call('HGETALL', KEYS[1]), {}
  for at = 1, #fields, 2 do
    rows[#rows + 1] = { fields[at], fields[at + 1], redis.call('MGET', ARGV[1] .. fields[at])[1] or '' }
  end
  return rows`;

export class Roster {
  readonly #link: FleetLink;

  constructor(link: FleetLink) {
    this.#link = link;
  }

  /** Redis's time, in milliseconds. */
  async now(): Promise<number> {
    return Math.floor((await readClock(this.#link)).now);
  }

  /** False if another process holds the name. `formerRuns` are those that this process has taken the place of. */
  async beat(name: string, heartbeat: Heartbeat, formerRuns: readonly string[]): Promise<boolean> {
    const sealed = this.#link.seal(`node ${name}`, { ...heartbeat, seenAt: await this.now() });
    const args = [name, sealed, heartbeat.run, [heartbeat.run, ...formerRuns].join(' ')];
    return (await this.#link.redis.evaluate(BEAT, this.#keys(name), args)) === 1;
  }

  async leave(name: string, run: string): Promise<void> {
    await this.#link.redis.evaluate(LEAVE, [this.#link.key('alive', name)], [run]);
  }

  /** False if it is live. */
  async forget(name: string): Promise<boolean> {
    return (await this.#link.redis.evaluate(FORGET, this.#keys(name), [name])) === 1;
  }

  async read(): Promise<Roll> {
    const link = this.#link;
    const listing = link.redis.evaluate<Row[]>(LIST, [link.key('nodes')], [link.key('alive', '')]);
    const [rows, now] = await Promise.all([listing, this.now()]);
    const entries: Entry[] = [];
    const strangers: string[] = [];
    for (const [name, sealed, holder] of rows) {
      const said = link.open<Heartbeat & { seenAt: number }>(`node ${name}`, sealed);
      if (!said) {
        if (holder && NAME.test(name)) strangers.push(name);
      } else if (now - said.seenAt > REMEMBERED_MS[said.isDraining ? 'stopped' : 'lost']) {
        // A Redis that takes no writes can still be read.
        await this.forget(name).catch(() => {});
      } else entries.push({ ...said, name, isLive: Boolean(holder) && now - said.seenAt < SILENCE_MS });
    }
    return { entries: entries.sort(byName), strangers, now };
  }

  #keys(name: string): string[] {
    return [this.#link.key('nodes'), this.#link.key('alive', name)];
  }
}
