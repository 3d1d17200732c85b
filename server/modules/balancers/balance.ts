import { z } from 'zod';
import { findSources, type Source, sourceIds } from '../../gateway/source.ts';
import { type HealthBoard, healthBoard } from '../../health/board.ts';
import type { Request } from '../../pipeline/request.ts';
import type { Balancer, BuildContext } from '../module.ts';

export const balancerOptions = z.object({ source: sourceIds });

/** Picks the source to try first. The number is taken modulo the count of the sources that are up. */
type Pick = (request: Request, live: readonly Source[]) => number;

/** Offers the live sources, starting from the pick, then those that are benched, and last the unhealthy. */
export class SourceRotation implements Balancer {
  readonly sources: readonly Source[];
  readonly takesTurns: boolean;
  readonly #pick: Pick;
  readonly #board: HealthBoard;
  /** Of the sources whose last attempt failed. */
  readonly #failures = new Map<Source, { count: number; benchedUntil: number }>();

  constructor(ids: readonly string[], context: BuildContext, pick: Pick, { takesTurns = false } = {}) {
    this.sources = findSources(ids, context);
    this.takesTurns = takesTurns;
    this.#pick = pick;
    this.#board = healthBoard(context.shared);
    if (this.sources.some(({ check }) => check)) context.dependOn(this.#board.dependency(context.key));
  }

  candidates(request: Request): readonly Source[] {
    if (this.sources.length === 1) return this.sources;
    const now = performance.now();
    const [live, benched, unhealthy]: [Source[], Source[], Source[]] = [[], [], []];
    for (const source of this.sources) {
      if (this.#board.healthOf(source)?.isHealthy === false) unhealthy.push(source);
      else if ((this.#failures.get(source)?.benchedUntil ?? 0) > now) benched.push(source);
      else live.push(source);
    }
    // With none to prefer, the load is still shared.
    const [best = [], ...rest] = [live, benched, unhealthy].filter((group) => group.length > 0);
    const first = this.#pick(request, best) % (best.length || 1);
    return best.slice(first).concat(best.slice(0, first), ...rest);
  }

  report(source: Source, isUp: boolean): number {
    if (isUp || this.sources.length === 1) {
      this.#failures.delete(source);
      return 0;
    }
    const count = (this.#failures.get(source)?.count ?? 0) + 1;
    const benchedMs = count >= source.bench.fails ? source.bench.seconds * 1000 : 0;
    this.#failures.set(source, { count, benchedUntil: performance.now() + benchedMs });
    return benchedMs;
  }
}

/** For a protocol with no customary port: refuses each source that names none. */
export function demandPorts(balancer: Balancer): void {
  for (const source of balancer.sources) source.demandPort?.();
}
