import type { Runtime } from '../config/runtime.ts';
import { activityOf } from './activity.ts';
import type { SourceReport } from './sources.ts';

/** A server that is not ready gets no requests, and so no news of its sources. Old news must not hold it back. */
const FAILURE_COUNTS_MS = 30_000;

type Test = (runtime: Runtime, sourceIds: readonly string[]) => boolean | Promise<boolean>;

/** What keeps a server from being ready. Anyone may be shown the names, so they tell nothing of the configuration. */
const OBSTACLES: Record<string, Test> = {
  draining: (runtime) => activityOf(runtime).isDraining,
  site_out_of_service: ({ outOfService }) => outOfService.size > 0,
  sources_down: async ({ shared }, ids) => ids.length > 0 && (await shared('status', 'sources', ids)).every(isDown),
};

/** Empty if the server is ready. It needs one of the sources, if any are named. */
export async function findObstacles(runtime: Runtime, sourceIds: readonly string[]): Promise<string[]> {
  const found: string[] = [];
  for (const [name, applies] of Object.entries(OBSTACLES)) if (await applies(runtime, sourceIds)) found.push(name);
  return found;
}

function isDown({ state, failedAt, health }: SourceReport): boolean {
  // A health check goes on without requests, so its word is enough.
  if (health) return !health.isHealthy;
  return (state === 'down' || state === 'benched') && Date.now() - failedAt < FAILURE_COUNTS_MS;
}
