/** Enough for a list of 1,000 rules that are each compared with all the others. */
const STEPS = 6_000_000;

export class EffortSpent extends Error {}

/** Bounds one check of one list of rules. It counts steps, not time, so a slow machine finds the same things. */
export class Effort {
  #left = STEPS;

  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left < 0) throw new EffortSpent();
  }
}
