import { setTimeout as sleep } from 'node:timers/promises';
import type { Config, ConfigProblem } from '../../ctk/config/index.ts';
import { type Lock, tryLock, waitForLock } from '../../redis/lock.ts';
import { checkConfig } from '../config/check.ts';
import { hasError } from '../config/faults.ts';
import { textOf } from '../config/text.ts';
import { describeError } from '../system-error.ts';
import { Board } from './board.ts';
import { describeNode, describeStranger, type FleetNode } from './fleet-node.ts';
import { FleetLink, type FleetOptions } from './link.ts';
import { errorProblem, type RolloutOptions, type RolloutResult, warningProblem } from './outcomes.ts';
import { digestOf, type Heading, newestOf } from './revision.ts';
import { Rollout } from './rollout.ts';
import { byName, type Entry, type Roll, Roster, SILENCE_MS } from './roster.ts';

/** A revision that has been committed. */
export interface FleetRevision {
  number: number;
  digest: string;
  note: string;
  /** An ISO 8601 time, by Redis's clock. */
  publishedAt: string;
}

/** How long the lock, and a node's trial, outlast an admin that says nothing. */
const LEASE_MS = SILENCE_MS;
const WATCH_SECONDS = 2;
const MAX_WATCH_SECONDS = 120;
const MAX_NOTE_LENGTH = 500;
/** Redis cuts off a subscriber that it owes 32 MB, and a node may ask for two sealed revisions at once. */
const MAX_TEXT_MB = 10;
const POLL_MS = 100;

/**
 * The engines that share one Redis and one key. While Redis is away, `rollOut` says so and the other calls reject.
 *
 * @example
 * const fleet = new Fleet({ url: 'rediss://:password@redis:6379', key: process.env.CTK_FLEET_KEY });
 * const { ok, problems } = await fleet.rollOut(Config.load('fleet.conf'), { note: 'Add the shop' });
 * fleet.close();
 */
export class Fleet {
  readonly link: FleetLink;
  readonly #board: Board;
  readonly #roster: Roster;

  /** Throws for a bad URL or a short key. */
  constructor(options: FleetOptions) {
    this.link = new FleetLink(options);
    this.#board = new Board(this.link);
    this.#roster = new Roster(this.link);
  }

  /** Why Redis cannot be reached. Undefined while it can. */
  get fault(): string | undefined {
    return this.link.redis.fault;
  }

  /** By name, with those that are away or have another key. */
  async nodes(): Promise<FleetNode[]> {
    const { entries, strangers, now, newest } = await this.#survey();
    const members = entries.map((entry) => describeNode(entry, newest));
    return [...members, ...strangers.map((name) => describeStranger(name, now))].sort(byName);
  }

  /** Undefined before the first rollout. */
  async current(): Promise<FleetRevision | undefined> {
    const { newest } = await this.#survey();
    if (!newest) return undefined;
    const { number, digest, note, stamp } = newest;
    return { number, digest, note, publishedAt: new Date(stamp).toISOString() };
  }

  /** The digest that a revision of this configuration has. Comments, and which file holds a key, play no part. */
  digestOf(config: Config): string {
    return digestOf(textOf(config));
  }

  /** Has every live node check the configuration, then one serve it, then the rest. If one fails, all go back. */
  async rollOut(config: Config, options: RolloutOptions = {}): Promise<RolloutResult> {
    const { watchSeconds = WATCH_SECONDS } = options;
    if (!(watchSeconds >= 0 && watchSeconds <= MAX_WATCH_SECONDS)) {
      throw new RangeError(`watchSeconds is a number from 0 to ${MAX_WATCH_SECONDS}.`);
    }
    const text = textOf(config);
    if (Buffer.byteLength(JSON.stringify(text)) > MAX_TEXT_MB * 2 ** 20) {
      return { ...refuse(errorProblem(`A fleet's configuration is at most ${MAX_TEXT_MB} MB.`)), isInvalid: true };
    }
    const ownProblems = await checkConfig(config, { hostChecks: false });
    if (hasError(ownProblems)) return { ...refuse(...ownProblems), isInvalid: true };

    let lock: Lock | undefined;
    try {
      await this.link.redis.tried;
      lock = await tryLock(this.link.redis, this.link.key('rollout-lock'), LEASE_MS);
      if (!lock) return refuse(errorProblem('Another rollout is under way.', 'wait for it to end, and apply again.'));
      const { problems, ...result } = await this.#rollOutLocked(lock, text, watchSeconds * 1000, options);
      // A node names a file only if it is its own. What is so on every machine is said once.
      const known = new Set(ownProblems.map(({ key, reason }) => `${key} ${reason}`));
      const found = problems
        .filter(({ key, reason }) => !known.has(`${key} ${reason}`))
        .map((problem) => (problem.file || !problem.key ? problem : { ...problem, ...config.locate(problem.key) }));
      return { ...result, problems: [...found, ...ownProblems] };
    } catch (error) {
      return refuse(errorProblem(describeError(error)));
    } finally {
      await lock?.release();
    }
  }

  async #rollOutLocked(lock: Lock, text: string, watchMs: number, options: RolloutOptions): Promise<RolloutResult> {
    const { entries, strangers, newest } = await this.#endTrial(lock);
    if (newest && options.replaces && !options.replaces.includes(newest.digest)) {
      return refuse(
        errorProblem(`Revision ${newest.number} was rolled out meanwhile.`, 'look at it, and apply again.'),
      );
    }
    const otherKey = warningProblem('The node has another key, and takes no part.', 'give all the same key.');
    const warnings = strangers.map((node) => ({ ...otherKey, node }));
    if (!entries.some(({ isLive, isDraining }) => isLive && !isDraining)) {
      const nobody = errorProblem('No node is running, so none can check the change.', 'start ctk-server --fleet.');
      return { ...refuse(nobody, ...warnings), nodes: entries.map(({ name }) => ({ name, outcome: 'away' })) };
    }
    const revision = {
      number: Math.max(newest?.number ?? 0, ...entries.map((entry) => entry.newest?.number ?? 0)) + 1,
      stamp: Math.max(await this.#roster.now(), (newest?.stamp ?? 0) + 1),
      digest: digestOf(text),
      note: (options.note ?? '').slice(0, MAX_NOTE_LENGTH),
      text,
    };
    const plan = { board: this.#board, roster: this.#roster, lock, revision, leaseMs: LEASE_MS, watchMs };
    const result = await new Rollout({ ...plan, onProgress: options.onProgress }).run();
    return { ...result, problems: [...result.problems, ...warnings] };
  }

  /**
   * Ends a rollout whose admin died, which takes up to ten seconds. `current()` then tells whether it had been
   * committed. The nodes do not need this. Rejects if a living admin is rolling out.
   */
  async recover(): Promise<void> {
    await this.link.redis.tried;
    const patience = AbortSignal.timeout(LEASE_MS * 1.2);
    const lock = await waitForLock(this.link.redis, this.link.key('rollout-lock'), patience, LEASE_MS).catch(
      (error) => {
        throw patience.aborted ? new Error('Another rollout is under way.') : error;
      },
    );
    try {
      await this.#endTrial(lock);
    } finally {
      await lock.release();
    }
  }

  /**
   * Calls off whatever trial an earlier holder of the lock left, and waits for each node to say that it is in none.
   * One that was killed a moment ago never does, and comes to count as away before it could fail a rollout.
   */
  async #endTrial(lock: Lock): Promise<Survey> {
    const calledAt = await this.#roster.now();
    await this.#board.cancel(lock);
    const deadline = performance.now() + LEASE_MS * 1.2;
    const isAwaited = ({ isLive, isDraining, verdict, seenAt }: Entry): boolean =>
      isLive && !isDraining && (verdict !== undefined || seenAt < calledAt);
    for (;;) {
      const survey = await this.#survey();
      if (!survey.entries.some(isAwaited) || performance.now() > deadline) return survey;
      await sleep(POLL_MS);
    }
  }

  /** Takes a node that is away off the list. It rejects for one that is running, which would only come back. */
  async forget(name: string): Promise<void> {
    await this.link.redis.tried;
    if (!(await this.#roster.forget(name))) throw new Error(`The node ${name} is running. Stop it first.`);
  }

  close(): void {
    this.link.close();
  }

  /** The nodes' word counts too, since Redis may have been emptied or set back a moment ago. */
  async #survey(): Promise<Survey> {
    await this.link.redis.tried;
    const [{ committed }, roll] = await Promise.all([this.#board.read(), this.#roster.read()]);
    const known = roll.entries.filter(({ isLive }) => isLive).map(({ newest }) => newest);
    return { ...roll, newest: newestOf([committed, ...known]) };
  }
}

interface Survey extends Roll {
  newest: Heading | undefined;
}

function refuse(...problems: ConfigProblem[]): RolloutResult {
  return { ok: false, problems, nodes: [] };
}
