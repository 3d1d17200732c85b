import { z } from 'zod';
import { findSources, type Source, sourceIds } from '../../gateway/source.ts';
import type { Request } from '../../pipeline/request.ts';
import type { Balancer, BuildContext } from '../module.ts';

export const BENCHED_MS = 300_000;

export const balancerOptions = z.object({ source: sourceIds });

/** Picks the source to try first. The number is taken modulo the count of the sources that are up. */
type Pick = (request: Request) => number;

/** Offers the live sources, starting from the pick, and then those that have lately been down. */
export class SourceRotation implements Balancer {
  readonly sources: readonly Source[];
  readonly takesTurns: boolean;
  readonly #pick: Pick;
  readonly #benchedUntil = new Map<Source, number>();

  constructor(ids: readonly string[], context: BuildContext, pick: Pick, { takesTurns = false } = {}) {
    this.sources = findSources(ids, context);
    this.takesTurns = takesTurns;
    this.#pick = pick;
  }

  candidates(request: Request): readonly Source[] {
    if (this.sources.length === 1) return this.sources;
    const now = performance.now();
    const benched = this.sources.filter((source) => (this.#benchedUntil.get(source) ?? 0) > now);
    const live = this.sources.filter((source) => !benched.includes(source));
    const first = this.#pick(request) % (live.length || 1);
    return [...live.slice(first), ...live.slice(0, first), ...benched];
  }

  report(source: Source, isUp: boolean): void {
    this.#benchedUntil.set(source, isUp ? 0 : performance.now() + BENCHED_MS);
  }
}

/** For a protocol with no customary port: refuses each source that names none. */
export function demandPorts(balancer: Balancer): void {
  for (const source of balancer.sources) source.demandPort?.();
}
