import type { ConfigProblem } from '../../ctk/config/index.ts';
import type { Trial } from './board.ts';
import { errorProblem, type NodeOutcome, type RolloutResult, warningProblem } from './outcomes.ts';
import type { Entry, Verdict } from './roster.ts';

/** A node in a rollout. */
export interface Participant {
  /** Its last heartbeat. */
  entry: Entry;
  readonly ticket: string;
  order: Trial['orders'][string];
  stage: Verdict['stage'] | 'silent';
  /** Set once the rollout has ended, and the node has been seen to take note. */
  ending?: NodeOutcome;
  problems: ConfigProblem[];
}

const FAILURES: Participant['stage'][] = ['refused', 'failed', 'silent'];

export const hasFailed = ({ stage }: Participant): boolean => FAILURES.includes(stage);

/** Also once it has gone, since its last heartbeat says so. */
function isLeaving(node: Participant, entries: Entry[]): boolean {
  return entries.some(({ run, isDraining }) => isDraining && run === node.entry.run);
}

/** What the admin knows of each node during one trial. */
export class Participants {
  readonly all: Participant[] = [];
  readonly #trial: string;
  #entries: Entry[] = [];

  constructor(trial: string) {
    this.#trial = trial;
  }

  get orders(): Trial['orders'] {
    return Object.fromEntries(this.all.map(({ ticket, order }) => [ticket, order]));
  }

  /** Takes in every live node that has no part yet. One that is still in an earlier trial will have a new ticket. */
  enlist(entries: Entry[]): void {
    this.#entries = entries;
    for (const entry of entries) {
      if (!entry.isLive || entry.isDraining || this.all.some((each) => each.entry.run === entry.run)) continue;
      this.all.push({ entry, ticket: entry.ticket, order: 'check', stage: 'checking', problems: [] });
    }
  }

  /** The one whose trial says most: it serves, and is ready, so that any obstacle is the revision's doing. */
  chooseFirst(): Participant[] {
    const doubt = ({ entry }: Participant): number => (entry.served ? entry.obstacles.length : Number.MAX_SAFE_INTEGER);
    return this.all.toSorted((a, b) => doubt(a) - doubt(b)).slice(0, 1);
  }

  /** While the trial runs. A node that is being stopped drops out, and follows the outcome by itself if it lasts. */
  hear(entries: Entry[]): void {
    for (const node of this.all.filter((each) => !hasFailed(each))) {
      const entry = this.#find(node, entries);
      if (isLeaving(node, entries)) this.all.splice(this.all.indexOf(node), 1);
      else if (!entry) this.giveUp(node, 'The node stopped answering.');
      else if (entry.ticket !== node.ticket) this.giveUp(node, 'The node lost touch with the rollout.');
      else if (entry.verdict?.trial === this.#trial) {
        node.stage = entry.verdict.stage;
        node.problems = entry.verdict.problems;
      }
    }
  }

  giveUp(node: Participant, reason: string): void {
    node.stage = 'silent';
    node.problems = [errorProblem(reason, 'look at its log, and apply again.')];
  }

  /** After the commit. Returns whether there is nobody left to wait for. */
  hearCommitted(entries: Entry[], stamp: number): boolean {
    return this.#hearEndings(entries, (node, { newest, served, refusal, verdict, diskFault }) => {
      if (newest?.stamp !== stamp || verdict?.trial === this.#trial) return;
      if (served?.stamp !== stamp) {
        if (!refusal) return;
        node.ending = 'failed';
        node.problems.push(warningProblem('The node went back before the commit, and cannot load the revision now.'));
        return;
      }
      node.ending = 'applied';
      if (diskFault) node.problems.push(warningProblem(diskFault, 'mend it before the node restarts without Redis.'));
    });
  }

  /** After the trial was called off. Returns whether there is nobody left to wait for. */
  hearCancelled(entries: Entry[], stamp: number): boolean {
    return this.#hearEndings(entries, (node, { verdict, served, refusal }) => {
      if (verdict?.trial === this.#trial) return;
      if (served?.stamp !== stamp) node.ending = node.order === 'swap' ? 'restored' : 'unchanged';
      else if (refusal) {
        node.ending = 'failed';
        node.problems.push(errorProblem('The node cannot go back, and keeps trying.'), ...refusal.problems);
      }
    });
  }

  #hearEndings(entries: Entry[], judge: (node: Participant, entry: Entry) => void): boolean {
    const awaited = this.all.filter((node) => {
      if (isLeaving(node, entries)) node.ending ??= 'away';
      const entry = node.ending || node.stage === 'silent' ? undefined : this.#find(node, entries);
      if (entry) judge(node, entry);
      return entry && !node.ending;
    });
    return awaited.length === 0;
  }

  #find(node: Participant, entries: Entry[]): Entry | undefined {
    const entry = entries.find(({ run, isLive }) => isLive && run === node.entry.run);
    node.entry = entry ?? node.entry;
    return entry;
  }

  outcomes({ isOver }: { isOver: boolean }): RolloutResult['nodes'] {
    const outcomeOf = ({ stage, ending, order }: Participant): NodeOutcome => {
      if (stage === 'refused' || stage === 'failed' || stage === 'silent') return stage;
      if (ending) return ending;
      if (isOver) return order === 'swap' ? 'silent' : 'unchanged';
      return stage === 'healthy' ? 'swapped' : stage;
    };
    const outcomes = new Map<string, NodeOutcome>(this.#entries.map(({ name }) => [name, 'away']));
    // A node that went by another name when it was enlisted is listed once.
    for (const { name, run } of this.#entries) {
      if (this.all.some(({ entry }) => entry.run === run && entry.name !== name)) outcomes.delete(name);
    }
    for (const node of this.all) outcomes.set(node.entry.name, outcomeOf(node));
    return [...outcomes].map(([name, outcome]) => ({ name, outcome }));
  }

  problems(): RolloutResult['problems'] {
    return this.all.flatMap(({ entry, problems }) => problems.map((problem) => ({ ...problem, node: entry.name })));
  }
}
