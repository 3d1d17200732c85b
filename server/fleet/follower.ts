import { randomUUID } from 'node:crypto';
import type { ConfigProblem } from '../../ctk/config/index.ts';
import { RedisAwayError } from '../../redis/connection.ts';
import { withPatience } from '../../redis/patience.ts';
import type { ReloadResult } from '../loader.ts';
import { announce } from '../logs/streams.ts';
import type { NodeEngine } from '../process/membership.ts';
import { describeError } from '../system-error.ts';
import { Board, type Reading } from './board.ts';
import type { FleetLink } from './link.ts';
import { NodeTrial } from './node-trial.ts';
import { warningProblem } from './outcomes.ts';
import type { Overlay } from './overlay.ts';
import { headingOf, isNewer } from './revision.ts';
import { Roster, type Standing } from './roster.ts';
import type { Stage } from './stage.ts';

/** They travel with every heartbeat. */
const MAX_PROBLEMS = 50;

/** Brings a node in line with what Redis says, or with what it last said. Calls must not overlap. */
export class Follower {
  readonly #board: Board;
  readonly #roster: Roster;
  readonly #stage: Stage;
  readonly #engine: NodeEngine;
  #ticket = randomUUID();
  #trial: NodeTrial | undefined;
  /** Of a trial that is over. It is shown until the node has gone back, which is what the admin waits for. */
  #lastVerdict: Standing['verdict'];
  #complaint: string | undefined;

  constructor(link: FleetLink, stage: Stage, engine: NodeEngine) {
    this.#board = new Board(link);
    this.#roster = new Roster(link);
    this.#stage = stage;
    this.#engine = engine;
  }

  get standing(): Standing {
    const { served, newest, refusal, diskFault } = this.#stage;
    const verdict = this.#trial?.verdict ?? this.#lastVerdict;
    return {
      ticket: this.#ticket,
      served: served && headingOf(served),
      newest: newest && headingOf(newest),
      refusal: refusal && { ...refusal, problems: shorten(refusal.problems) },
      verdict: verdict && { ...verdict, problems: shorten(verdict.problems) },
      diskFault,
    };
  }

  get dueInMs(): number {
    return this.#trial?.dueInMs ?? Infinity;
  }

  /** The first step, which waits only so long for Redis: the node may have a revision to serve meanwhile. */
  async start(connected: Promise<void>, seconds: number): Promise<void> {
    const fetching = connected.then(async () => {
      const { committed } = await this.#board.read();
      return committed && isNewer(committed, this.#stage.newest) ? this.#board.fetch('revision', committed) : undefined;
    });
    const revision = await withPatience(fetching, seconds).catch(() => undefined);
    if (revision) this.#stage.learn(revision);
    await this.#stage.converge();
  }

  async step(): Promise<void> {
    try {
      const reading = await this.#board.read();
      await this.#followCommitted(reading);
      await this.#followTrial(reading);
    } catch (error) {
      if (!(error instanceof RedisAwayError)) this.#complain(`Redis refuses: ${describeError(error)}`);
    }
    if (this.#trial?.hasLapsed) this.#endTrial();
    await this.#trial?.advance(this.#ticket);
    if (!this.#trial?.isOn) await this.#stage.converge();
    this.#lastVerdict = undefined;
  }

  async reload(overlay: Overlay): Promise<ReloadResult> {
    return this.#stage.reload(overlay, { isOnTrial: this.#trial?.isOn === true });
  }

  async #followCommitted(reading: Reading): Promise<void> {
    const { committed, sealed } = reading;
    const { newest } = this.#stage;
    if (committed && isNewer(committed, newest)) {
      const tried = this.#trial?.revision;
      const revision = tried?.stamp === committed.stamp ? tried : await this.#board.fetch('revision', committed);
      if (revision) this.#stage.learn(revision);
      // Its text is lost. With the heading gone too, a node that has both puts them back.
      else await this.#board.clear(reading);
    } else if (sealed && !committed) {
      this.#complain("Ignored a revision in Redis that is not signed with this node's key.");
      // While a key is being changed, the two halves of the fleet would overwrite each other for ever.
      if (newest && (await this.#roster.read()).strangers.length === 0) await this.#board.restore(reading, newest);
    } else if (newest && isNewer(newest, committed)) {
      const found = committed ? `the older revision ${committed.number}` : 'no revision';
      if (await this.#board.restore(reading, newest))
        announce(`Redis had ${found}. Put revision ${newest.number} back.`);
    } else this.#complaint = undefined;
  }

  async #followTrial({ trial }: Reading): Promise<void> {
    if (this.#trial && !this.#trial.hear(trial)) this.#endTrial();
    if (this.#trial || !trial?.orders[this.#ticket]) return;
    const revision = await this.#board.fetch('trial', trial.heading);
    if (revision) this.#trial = new NodeTrial(trial, revision, this.#stage, this.#engine);
    // A new ticket tells the admin that this node will not answer.
    else this.#ticket = randomUUID();
  }

  #endTrial(): void {
    const { revision, isOn, verdict } = this.#trial ?? {};
    const isCommitted = revision?.stamp === this.#stage.newest?.stamp;
    if (isOn) announce(`Revision ${revision?.number} ${isCommitted ? 'is committed' : 'was not committed'}.`);
    this.#lastVerdict = verdict;
    this.#trial = undefined;
    this.#ticket = randomUUID();
    this.#stage.hurry();
  }

  #complain(complaint: string): void {
    if (complaint !== this.#complaint) announce(complaint);
    this.#complaint = complaint;
  }
}

/** Errors come first, so that they are never the ones left out. */
function shorten(problems: ConfigProblem[]): ConfigProblem[] {
  if (problems.length <= MAX_PROBLEMS) return problems;
  const sorted = problems.toSorted((a, b) => a.severity.localeCompare(b.severity));
  return [...sorted.slice(0, MAX_PROBLEMS), warningProblem(`${problems.length - MAX_PROBLEMS} more are left out.`)];
}
