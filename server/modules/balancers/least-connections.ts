import type { Source } from '../../gateway/source.ts';
import type { SharedCall } from '../../shared/coordinator.ts';
import { defineBalancer } from '../module.ts';
import { balancerOptions, SourceRotation } from './balance.ts';

/** Requests in progress, by address. They are kept with a worker's link to the supervisor, which outlives reloads. */
const loads = new WeakMap<SharedCall, Map<string, number>>();

export const leastConnections = defineBalancer({
  name: 'least_connections',
  title: 'Least connections',
  help: 'Picks the source with the fewest requests in progress, as each worker counts them. Equals take turns.',
  options: balancerOptions,
  create({ source: ids }, context) {
    const load = loads.get(context.shared) ?? new Map<string, number>();
    loads.set(context.shared, load);
    const loadOf = ({ address }: Source): number => load.get(address) ?? 0;

    let turn = 0;
    function pick(_request: unknown, live: readonly Source[]): number {
      const least = Math.min(...live.map(loadOf));
      const equals = live.flatMap((source, index) => (loadOf(source) === least ? index : []));
      return equals[++turn % equals.length] ?? 0;
    }

    function occupy(source: Source): () => void {
      load.set(source.address, loadOf(source) + 1);
      return () => {
        if (loadOf(source) > 1) load.set(source.address, loadOf(source) - 1);
        else load.delete(source.address);
      };
    }

    return Object.assign(new SourceRotation(ids, context, pick, { takesTurns: true }), { occupy });
  },
});
