import { z } from 'zod';
import { findSources, type Source, sourceIds } from '../../gateway/source.ts';
import { defineBalancer } from '../module.ts';

const BENCHED_MS = 300_000;

export const roundRobin = defineBalancer({
  name: 'round_robin',
  title: 'Round robin',
  help: 'Gives each source a turn. One that is down is tried last for five minutes.',
  options: z.object({ source: sourceIds }),
  create({ source }, context) {
    const sources = findSources(source, context);
    const benchedUntil = new Map<Source, number>();
    let turn = 0;
    return {
      candidates() {
        const now = performance.now();
        const benched = sources.filter((each) => (benchedUntil.get(each) ?? 0) > now);
        const live = sources.filter((each) => !benched.includes(each));
        const first = ++turn % (live.length || 1);
        return [...live.slice(first), ...live.slice(0, first), ...benched];
      },
      report(each, isUp) {
        benchedUntil.set(each, isUp ? 0 : performance.now() + BENCHED_MS);
      },
    };
  },
});
