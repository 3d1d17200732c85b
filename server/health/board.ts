import type { Dependency } from '../config/runtime.ts';
import type { Source } from '../gateway/source.ts';
import type { SharedCall } from '../shared/coordinator.ts';

/** What the checks have found. Times are in milliseconds since 1970. */
export interface Health {
  readonly isHealthy: boolean;
  /** Why it is unhealthy. Otherwise empty. */
  readonly reason: string;
  readonly since: number;
  readonly checkedAt: number;
}

/** By the id of a check. One that has come to no verdict is absent. */
export type Verdicts = Record<string, Health>;

/** The verdicts, as far as one process knows them. */
export class HealthBoard {
  verdicts: Verdicts = {};
  readonly #shared: SharedCall;
  #fetching: Promise<void> | undefined;

  constructor(shared: SharedCall) {
    this.#shared = shared;
  }

  healthOf({ check }: Source): Health | undefined {
    return check && this.verdicts[check.id];
  }

  /** Lets a new worker know the verdicts before its first request. */
  dependency(key: string): Dependency {
    const open = (): Promise<void> => {
      this.#fetching ??= this.#fetch();
      return this.#fetching;
    };
    return { key, fix: '', isOptional: true, check() {}, open };
  }

  async #fetch(): Promise<void> {
    try {
      this.verdicts = await this.#shared('health', 'verdicts');
    } finally {
      this.#fetching = undefined;
    }
  }
}

const boards = new WeakMap<SharedCall, HealthBoard>();

/** The runtimes that follow one another in a process have one link to the coordinator, and so share one board. */
export function healthBoard(shared: SharedCall): HealthBoard {
  const board = boards.get(shared) ?? new HealthBoard(shared);
  boards.set(shared, board);
  return board;
}
