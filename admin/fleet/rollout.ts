// A rollout can outlast any request, so the pages look at it here rather than wait for it.
import { HTTPError } from '../../ctk/index.ts';
import type { RolloutProgress } from '../../server/index.ts';
import type { Report } from '../changes/apply.ts';
import type { Draft } from '../changes/draft.ts';

export interface EndedRollout {
  report: Report;
  endedAt: number;
}

const byDraft = new WeakMap<Draft, Rollouts>();

/** The apply that is under way in a fleet, or else how the last one ended. Like the draft, all logins share it. */
export class Rollouts {
  readonly #draft: Draft;
  #running = 0;
  #progress: RolloutProgress | undefined;
  #ended: (EndedRollout & { revision?: number }) | undefined;

  private constructor(draft: Draft) {
    this.#draft = draft;
  }

  static of(draft: Draft): Rollouts {
    const rollouts = byDraft.get(draft) ?? new Rollouts(draft);
    byDraft.set(draft, rollouts);
    return rollouts;
  }

  get isRunning(): boolean {
    return this.#running > 0;
  }

  /** Undefined until the nodes are asked. */
  get progress(): RolloutProgress | undefined {
    return this.#progress;
  }

  /** A success is news until the draft changes. A failure stays for as long as the edits that are to be corrected. */
  get ended(): EndedRollout | undefined {
    const [ended, draft] = [this.#ended, this.#draft];
    if (!ended || this.isRunning) return undefined;
    // Not at its end, when the draft may have yet to follow the file that the apply wrote.
    ended.revision ??= draft.config.revision;
    return ended.revision === draft.config.revision || (!ended.report.ok && draft.hasChanges()) ? ended : undefined;
  }

  /** How the last one ended, whether or not that is still news. */
  get last(): Report | undefined {
    return this.#ended?.report;
  }

  /** Counts as running until `apply` ends. On one machine it only runs it. */
  async during<T>(apply: () => Promise<T>): Promise<T> {
    if (!this.#draft.fleet) return apply();
    this.#running++;
    try {
      return await apply();
    } finally {
      this.#running--;
      this.#progress = undefined;
    }
  }

  advance(progress: RolloutProgress): void {
    this.#progress = progress;
  }

  keep(report: Report): void {
    this.#ended = { report, endedAt: Date.now() };
  }

  forget(): void {
    this.#ended = undefined;
  }
}

/** `draft.inTurn` for a page's action, which is refused rather than left to happen minutes later. */
export function unlessRollingOut<T>(draft: Draft, task: () => T | Promise<T>): Promise<T> {
  return Rollouts.of(draft).isRunning ? Promise.reject(rolloutUnderWay()) : draft.inTurn(task);
}

export function rolloutUnderWay(): HTTPError {
  return new HTTPError(409, 'A rollout is under way. Try again when it has ended.');
}
