// The admin's side of a rollout: all check, one swaps, the rest swap, and only then is the revision committed.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ConfigProblem } from '../../ctk/config/index.ts';
import type { Lock } from '../../redis/lock.ts';
import { describeError } from '../system-error.ts';
import type { Board } from './board.ts';
import { errorProblem, type RolloutProgress, type RolloutResult, warningProblem } from './outcomes.ts';
import { hasFailed, type Participant, Participants } from './participants.ts';
import { headingOf, isNewer, type Revision } from './revision.ts';
import type { Entry, Roster } from './roster.ts';

const POLL_MS = 100;
const PULSE_MS = 1000;
/** For one step of one node, besides its watch. A worker gets a minute to load a configuration. */
const STEP_MS = 150_000;

export interface RolloutPlan {
  board: Board;
  roster: Roster;
  lock: Lock;
  revision: Revision;
  leaseMs: number;
  watchMs: number;
  onProgress: ((progress: RolloutProgress) => void) | undefined;
}

export class Rollout {
  readonly #plan: RolloutPlan;
  readonly #id = randomUUID();
  readonly #nodes = new Participants(this.#id);
  readonly #problems: ConfigProblem[] = [];
  #step: RolloutProgress['step'] = 'checking';
  #pulse = 0;
  #pulsedAt = 0;
  #lastProgress = '';

  constructor(plan: RolloutPlan) {
    this.#plan = plan;
  }

  async run(): Promise<RolloutResult> {
    const hasPassed = await this.#tryOut().catch((error) => this.#blame(error));
    const ok = hasPassed && (await this.#commit());
    if (!ok) await this.#cancel();
    const problems = [...this.#problems, ...this.#nodes.problems()];
    const nodes = this.#nodes.outcomes({ isOver: true });
    return ok ? { ok, number: this.#plan.revision.number, problems, nodes } : { ok, problems, nodes };
  }

  async #tryOut(): Promise<boolean> {
    const nodes = this.#nodes;
    // If the first node is stopped before its verdict, another goes first.
    while (!nodes.all.some(({ stage }) => stage === 'healthy')) {
      if (!(await this.#checkNewcomers())) return false;
      if (nodes.all.length === 0) throw new Error('No node is running.');
      if (!(await this.#swap('first', nodes.chooseFirst()))) return false;
    }
    // Nodes may have come meanwhile: after a break, they do not all find Redis again at once.
    if (!(await this.#checkNewcomers())) return false;
    const rest = nodes.all.filter(({ order }) => order === 'check');
    return rest.length === 0 || this.#swap('rest', rest);
  }

  async #checkNewcomers(): Promise<boolean> {
    this.#nodes.enlist((await this.#plan.roster.read()).entries);
    // All are heard out, so that the operator learns of every refusal at once.
    return this.#await((node) => node.stage !== 'checking', { stopsAtFailure: false });
  }

  #swap(step: 'first' | 'rest', nodes: Participant[]): Promise<boolean> {
    this.#step = step;
    for (const node of nodes) node.order = 'swap';
    return this.#await((node) => node.order === 'check' || node.stage === 'healthy', { stopsAtFailure: true });
  }

  /** Gives the orders, and resolves to whether every node has carried them out. */
  async #await(isDone: (node: Participant) => boolean, { stopsAtFailure = false }): Promise<boolean> {
    const { all } = this.#nodes;
    const deadline = performance.now() + STEP_MS + this.#plan.watchMs;
    await this.#giveOrders();
    for (;;) {
      const awaited = all.filter((node) => !isDone(node) && !hasFailed(node));
      const isLate = performance.now() > deadline;
      if (isLate) for (const node of awaited) this.#nodes.giveUp(node, 'The node took too long.');
      this.#tellProgress();
      if (isLate || awaited.length === 0 || (stopsAtFailure && all.some(hasFailed))) return !all.some(hasFailed);
      await sleep(POLL_MS);
      const { entries } = await this.#plan.roster.read();
      // If Redis was emptied, the lock says so, and no node is blamed.
      const isAnyMissing = all.some(({ ticket }) => !entries.some((entry) => entry.ticket === ticket));
      if (isAnyMissing || performance.now() - this.#pulsedAt > PULSE_MS) await this.#giveOrders();
      this.#nodes.hear(entries);
    }
  }

  async #giveOrders(): Promise<void> {
    const { board, lock, revision, leaseMs, watchMs } = this.#plan;
    const pulse = ++this.#pulse;
    const trial = { id: this.#id, heading: headingOf(revision), pulse, leaseMs, watchMs, orders: this.#nodes.orders };
    this.#pulsedAt = performance.now();
    if (!(await board.order(lock, trial, pulse === 1 ? revision.text : undefined))) throw lostLock();
  }

  async #commit(): Promise<boolean> {
    const { board, lock, revision } = this.#plan;
    this.#step = 'committing';
    this.#tellProgress();
    let doubt: unknown;
    try {
      if (!(await board.commit(lock, revision))) return this.#blame(lostLock());
    } catch (error) {
      doubt = error;
    }
    // From here there is no way back, since a node may have seen the commit. If Redis has lost it, it is put there again.
    let isStored = doubt === undefined;
    await this.#awaitEndings(async (entries) => {
      const reading = await board.read();
      if (isNewer(reading.committed, revision)) return true;
      isStored = reading.committed?.stamp === revision.stamp || (await board.restore(reading, revision)) || isStored;
      // In a Redis that has just come back empty, a node that is not listed has not gone.
      const isListed = ({ entry }: Participant): boolean => entries.some(({ name }) => name === entry.name);
      return this.#nodes.hearCommitted(entries, revision.stamp) && this.#nodes.all.every(isListed);
    });
    const isConfirmed = this.#nodes.all.some(({ ending }) => ending === 'applied');
    const fix = 'once Redis is back, see which revision the nodes serve.';
    if (!isStored && !isConfirmed) {
      const reason = `${describeError(doubt)} It is not known whether the revision was committed.`;
      this.#problems.push(errorProblem(reason, fix));
      return false;
    }
    if (!isConfirmed) this.#problems.push(warningProblem('No node has confirmed that it keeps the revision.', fix));
    return true;
  }

  async #cancel(): Promise<void> {
    const { board, lock, revision } = this.#plan;
    this.#step = 'restoring';
    try {
      await board.cancel(lock);
    } catch {
      // Without Redis there is nothing to hear. The nodes go back when the lease ends.
      return;
    }
    await this.#awaitEndings((entries) => this.#nodes.hearCancelled(entries, revision.stamp));
  }

  /** Bears with a break in Redis that is shorter than the lease. */
  async #awaitEndings(hear: (entries: Entry[]) => boolean | Promise<boolean>): Promise<void> {
    const startedAt = performance.now();
    let heardAt = startedAt;
    while (performance.now() - heardAt < this.#plan.leaseMs && performance.now() - startedAt < STEP_MS) {
      try {
        const { entries } = await this.#plan.roster.read();
        if (await hear(entries)) return;
        const isAwaited = ({ name }: Entry): boolean =>
          this.#nodes.all.some(({ entry, ending }) => !ending && entry.name === name);
        if (entries.some((entry) => entry.isLive && isAwaited(entry))) heardAt = performance.now();
      } catch {
        // Tried again below.
      }
      this.#tellProgress();
      await sleep(POLL_MS);
    }
  }

  #blame(error: unknown): false {
    this.#problems.push(errorProblem(describeError(error)));
    return false;
  }

  #tellProgress(): void {
    const nodes = this.#nodes.outcomes({ isOver: false });
    const progress = { step: this.#step, number: this.#plan.revision.number, nodes };
    if (JSON.stringify(progress) === this.#lastProgress) return;
    this.#lastProgress = JSON.stringify(progress);
    try {
      this.#plan.onProgress?.(progress);
    } catch (error) {
      // A fault in showing the progress must not leave the fleet halfway.
      this.#problems.push(warningProblem(`The progress could not be shown: ${describeError(error)}`));
    }
  }
}

function lostLock(): Error {
  return new Error('The rollout lost its lock: Redis was emptied, or did not hear from the admin in time.');
}
