// What the nodes follow, in Redis: the committed revision, and the orders of a rollout that is under way.
import type { Lock } from '../../redis/lock.ts';
import type { FleetLink } from './link.ts';
import { digestOf, type Heading, headingOf, type Revision } from './revision.ts';

/** What a rollout asks of the nodes. Nothing on trial is kept: unless it is committed, they go back by themselves. */
export interface Trial {
  id: string;
  heading: Heading;
  /** Rises with each writing. A node gives up a trial whose pulse has not risen for `leaseMs`. */
  pulse: number;
  leaseMs: number;
  /** How long after its swap a node must still be ready. */
  watchMs: number;
  /** By the node's ticket, which serves for one trial, so that orders cannot be played again. */
  orders: Record<string, 'check' | 'swap'>;
}

export interface Reading {
  committed: Heading | undefined;
  trial: Trial | undefined;
  /** What stands for the committed revision, whether or not it opens. Empty if nothing does. */
  sealed: string;
}

/** The key of each is also the purpose that it is sealed for. */
const NAMES = ['revision', 'revision-text', 'trial', 'trial-text', 'rollout-news'];
const KEYS = `local heading, text, trial, trialText, news, lock = unpack(KEYS)`;
const FENCED = `${KEYS} if redis.call('GET', lock) ~= ARGV[1] then return 0 end`;
const TELL = `redis.call('PUBLISH', news, '') return 1`;

const ORDER = `${FENCED}
  if ARGV[4] then redis.call('SET', trialText, ARGV[4]) end
  redis.call('SET', trial, ARGV[2], 'PX', ARGV[3])
  redis.call('PEXPIRE', trialText, ARGV[3]) ${TELL}`;
const COMMIT = `${FENCED} redis.call('MSET', heading, ARGV[2], text, ARGV[3]) redis.call('DEL', trial, trialText) ${TELL}`;
/** With the lock free, a trial is nobody's. */
const CANCEL = `${KEYS}
  if (redis.call('GET', lock) or ARGV[1]) ~= ARGV[1] then return 0 end
  redis.call('DEL', trial, trialText) ${TELL}`;
/** Redis cannot tell which of two sealed revisions is newer, so the writer says which one it has judged. */
const REPLACE = `${KEYS}
  if (redis.call('MGET', heading)[1] or '') ~= ARGV[1] then return 0 end
  redis.call('MSET', heading, ARGV[2], text, ARGV[3]) ${TELL}`;

/** Each write that takes a lock happens only if that has not been lost, and resolves to whether it did. */
export class Board {
  readonly #link: FleetLink;

  constructor(link: FleetLink) {
    this.#link = link;
  }

  /** Both at one instant, so that a trial that has just been committed is never taken for one that was given up. */
  async read(): Promise<Reading> {
    const link = this.#link;
    const [sealed, trial] = await link.redis.send<(string | null)[]>('MGET', link.key('revision'), link.key('trial'));
    return { committed: link.open('revision', sealed), trial: link.open('trial', trial), sealed: sealed ?? '' };
  }

  /** Undefined unless Redis holds the very text that the heading names. */
  async fetch(kind: 'revision' | 'trial', heading: Heading): Promise<Revision | undefined> {
    const link = this.#link;
    const [sealed] = await link.redis.send<unknown[]>('MGET', link.key(`${kind}-text`));
    const text = link.open<string>(`${kind}-text`, sealed);
    return text !== undefined && digestOf(text) === heading.digest ? { ...heading, text } : undefined;
  }

  /** A hint that it is worth reading now. Anyone may give it. */
  onNews(listener: () => void): Promise<unknown> {
    return this.#link.redis.subscribe(this.#link.key('rollout-news'), listener);
  }

  order(lock: Lock, trial: Trial, text?: string): Promise<boolean> {
    const sealedText = text === undefined ? [] : [this.#link.seal('trial-text', text)];
    return this.#run(ORDER, lock, [this.#link.seal('trial', trial), trial.leaseMs, ...sealedText]);
  }

  commit(lock: Lock, revision: Revision): Promise<boolean> {
    return this.#run(COMMIT, lock, this.#seal(revision));
  }

  cancel(lock: Lock): Promise<boolean> {
    return this.#run(CANCEL, lock, []);
  }

  /** Puts back a revision that was committed, unless Redis has changed since `reading`. */
  restore(reading: Reading, revision: Revision): Promise<boolean> {
    return this.#run(REPLACE, undefined, [reading.sealed, ...this.#seal(revision)]);
  }

  clear(reading: Reading): Promise<boolean> {
    return this.#run(REPLACE, undefined, [reading.sealed, '', '']);
  }

  #seal(revision: Revision): string[] {
    return [this.#link.seal('revision', headingOf(revision)), this.#link.seal('revision-text', revision.text)];
  }

  async #run(script: string, lock: Lock | undefined, args: (string | number)[]): Promise<boolean> {
    const { redis } = this.#link;
    const keys = NAMES.map((name) => this.#link.key(name));
    const reply = lock
      ? redis.evaluate(script, [...keys, lock.key], [lock.token, ...args])
      : redis.evaluate(script, keys, args);
    return (await reply) === 1;
  }
}
