// What requests and health checks have found out about the sources. Nothing here connects to one.
import { type Config, type ConfigNode, parseFlag } from '../../ctk/config/index.ts';
import type { Runtime } from '../config/runtime.ts';
import type { Source } from '../gateway/source.ts';
import { type Health, type HealthBoard, healthBoard } from '../health/board.ts';
import type { InterpreterStatus } from '../interpreters/interpreters.ts';

/** The attempts on one source. Times are in milliseconds since 1970, and 0 for never. */
export interface Attempts {
  successes: number;
  failures: number;
  succeededAt: number;
  failedAt: number;
  lastError: string;
  benchedUntil: number;
}

export interface SourceReport extends Omit<Attempts, 'benchedUntil'> {
  id: string;
  nick: string | undefined;
  address: string;
  /** Whether an enabled rule names it. */
  isUsed: boolean;
  /** How the last attempt or check went. An unhealthy source is down. A benched source is down, and its balancer tries the others first. */
  state: 'untried' | 'up' | 'down' | 'benched';
  /** The verdict of its health check, once there is one. */
  health?: Health;
  /** If the server starts the application. `pid` is absent while it does not run. */
  interpreter?: { pid?: number; starts: number };
}

export function noAttempts(): Attempts {
  return { successes: 0, failures: 0, succeededAt: 0, failedAt: 0, lastError: '', benchedUntil: 0 };
}

type Known = Pick<SourceReport, 'id' | 'nick' | 'address' | 'isUsed'> & { attempts: Attempts; source: Source };

/** The attempts of all workers. They go by address, which a source keeps when it is renumbered. */
export class SourceStates {
  #sources: Known[] = [];
  #byAddress = new Map<string, Attempts>();
  #board: HealthBoard | undefined;

  adopt({ sources, shared }: Runtime, config: Config): void {
    this.#board = healthBoard(shared);
    const used = new Set(namedSources(config.node('vserver')));
    const before = this.#byAddress;
    this.#byAddress = new Map();
    this.#sources = [...sources].flatMap(([id, source]) => {
      if (!source) return [];
      const { address } = source;
      // A reload makes new balancers, which have benched nothing.
      const attempts = this.#byAddress.get(address) ?? { ...(before.get(address) ?? noAttempts()), benchedUntil: 0 };
      this.#byAddress.set(address, attempts);
      return { id, nick: config.get(`${source.key}!nick`), address, isUsed: used.has(id), attempts, source };
    });
  }

  record(address: string, news: Attempts): void {
    const attempts = this.#byAddress.get(address);
    if (!attempts) return;
    attempts.successes += news.successes;
    attempts.failures += news.failures;
    attempts.succeededAt = Math.max(attempts.succeededAt, news.succeededAt);
    const { failedAt, lastError, benchedUntil } = news;
    if (failedAt > attempts.failedAt) Object.assign(attempts, { failedAt, lastError, benchedUntil });
  }

  list(interpreters: readonly InterpreterStatus[]): SourceReport[] {
    const processes = new Map(interpreters.map(({ id, pid, starts }) => [id, { pid, starts }]));
    return this.#sources.map(({ attempts, source, ...known }) => {
      const { benchedUntil: _, ...counts } = attempts;
      const health = this.#board?.healthOf(source);
      return { ...known, ...counts, state: stateOf(attempts, health), health, interpreter: processes.get(source.id) };
    });
  }
}

function stateOf({ succeededAt, failedAt, benchedUntil }: Attempts, health: Health | undefined): SourceReport['state'] {
  if (health?.isHealthy === false) return 'down';
  if (failedAt > succeededAt && benchedUntil > Date.now()) return 'benched';
  const upAt = Math.max(succeededAt, health?.checkedAt ?? 0);
  if (failedAt > upAt) return 'down';
  return upAt > 0 ? 'up' : 'untried';
}

const NAMES_SOURCE = /!(?:(?:balancer|handler)!source![^!]+|forward_auth!source)$/i;

function namedSources(node: ConfigNode | undefined): string[] {
  if (!node || parseFlag(node.children.get('disabled')?.value ?? '') === true) return [];
  if (NAMES_SOURCE.test(node.key)) return [node.value ?? ''];
  return [...node.children.values()].flatMap(namedSources);
}
