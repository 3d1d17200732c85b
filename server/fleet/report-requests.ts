import { Sample } from '../monitor/sample.ts';
import type { RecentRequest } from '../monitor/sampler.ts';
import type { Fleet } from './fleet.ts';
import { askFleet } from './questions-ask.ts';

/** One sample out of the nodes' samples, no larger than one of them and as varied as can be. */
export async function fleetRequests(fleet: Fleet): Promise<RecentRequest[]> {
  const lists = (await askFleet(fleet, undefined, 'requests')).answers.map(({ value }) => value);
  const sample = new Sample();
  // A request carries no time, so the nodes take turns, from their oldest.
  for (let age = Math.max(...lists.map(({ length }) => length)) - 1; age >= 0; age--) {
    for (const request of lists.flatMap((list) => list[age] ?? [])) {
      const [, origin = '', path = ''] = /^(\w+:\/\/[^/]*)([^?]*)/.exec(request.url) ?? [];
      sample.add({ nick: origin, path, request });
    }
  }
  return sample.list();
}
