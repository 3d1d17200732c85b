// Finds the ways in which conditions can hold together. It may find one that no request takes, but misses none.
import { type Atom, follows } from './atoms.ts';
import type { Condition, Literal } from './conditions.ts';
import type { Effort } from './effort.ts';

const STEPS_FOR_A_SEARCH = 3000;
const STEPS_FOR_EACH_GOAL = 20;

/** What has been assumed of a request so far. */
class Facts {
  constructor(
    readonly holding: Atom[] = [],
    readonly failing: Atom[] = [],
  ) {}

  copy(): Facts {
    return new Facts([...this.holding], [...this.failing]);
  }

  /** False if it contradicts what is known. */
  add({ atom, holds }: Literal): boolean {
    const known = this.#valueOf(atom);
    if (known !== undefined) return known === holds;
    if (holds && this.failing.some((other) => follows(atom, other))) return false;
    (holds ? this.holding : this.failing).push(atom);
    return true;
  }

  /** Undefined while it could go either way. An atom that is not known counts as `otherwise`. */
  judge(condition: Condition, otherwise?: false): boolean | undefined {
    if (condition.type === 'literal') {
      const known = this.#valueOf(condition.atom) ?? otherwise;
      return known === undefined ? undefined : known === condition.holds;
    }
    const settles = condition.type === 'any';
    let result: boolean | undefined = !settles;
    for (const part of condition.parts) {
      const value = this.judge(part, otherwise);
      if (value === settles) return settles;
      if (value === undefined) result = undefined;
    }
    return result;
  }

  #valueOf(atom: Atom): boolean | undefined {
    for (const known of this.holding) {
      const value = follows(known, atom);
      if (value !== undefined) return value;
    }
    return undefined;
  }
}

export interface Ways {
  /** For each way, the atoms that hold. */
  readonly found: readonly (readonly Atom[])[];
  /** It is proved that there is none. A search that gives up proves nothing. */
  readonly isImpossible: boolean;
}

/** Up to `most` ways to meet all the goals. Put the most telling goal first. */
export function findWays(goals: readonly Condition[], effort: Effort, most = 1): Ways {
  const found: Atom[][] = [];
  const allowed = STEPS_FOR_A_SEARCH + STEPS_FOR_EACH_GOAL * goals.length;
  let steps = 0;

  const search = (pending: Condition[], facts: Facts): void => {
    const choices: Exclude<Condition, Literal>[] = [];
    for (const goal of pending) {
      steps++;
      if (goal.type === 'any') choices.push(goal);
      else if (goal.type === 'literal') {
        if (!facts.add(goal)) return;
      } else for (const part of goal.parts) pending.push(part);
    }
    const open: typeof choices = [];
    for (const choice of choices) {
      steps += choice.parts.length;
      const value = facts.judge(choice);
      if (value === false) return;
      if (value === undefined) open.push(choice);
    }
    // A choice that is met if nothing more holds needs no branch yet.
    const first = open.find((choice) => !facts.judge(choice, false));
    const rest = open.filter((choice) => choice !== first);
    if (!first) found.push(facts.holding);
    for (const part of first?.parts ?? []) {
      if (found.length >= most || steps > allowed) return;
      steps += facts.failing.length >> 3;
      search([part, ...rest], facts.copy());
    }
  };

  search([...goals], new Facts());
  effort.spend(steps);
  return { found, isImpossible: found.length === 0 && steps <= allowed };
}

export function isImpossible(goals: readonly Condition[], effort: Effort): boolean {
  return findWays(goals, effort).isImpossible;
}
