// Readiness as a whole: what any of a configuration's `health` handlers would say.
import type { Runtime } from '../config/runtime.ts';
import { findObstacles } from '../status/readiness.ts';

const neededSources = new WeakMap<Runtime, (readonly string[])[]>();

/** A list of ids for each handler that names sources. */
function findNeededSources(runtime: Runtime): (readonly string[])[] {
  const lists =
    neededSources.get(runtime) ??
    runtime.sites.all
      .flatMap(({ rules }) => rules.map(({ settings }) => settings.handler?.neededSources ?? []))
      .filter((ids) => ids.length > 0);
  neededSources.set(runtime, lists);
  return lists;
}

/** With those of a handler that names no source, whether or not there is one. */
export async function findAllObstacles(runtime: Runtime): Promise<string[]> {
  return (await Promise.all([[], ...findNeededSources(runtime)].map((ids) => findObstacles(runtime, ids)))).flat();
}

/** Whether readiness rests on a health check that has no verdict yet. An interpreter may never get one. */
export async function awaitsVerdict(runtime: Runtime): Promise<boolean> {
  const verdicts = await runtime.shared('health', 'verdicts');
  const sources = findNeededSources(runtime).flatMap((ids) => ids.map((id) => runtime.sources.get(id)));
  return sources.some((source) => source?.check && !source.command && !verdicts[source.check.id]);
}
