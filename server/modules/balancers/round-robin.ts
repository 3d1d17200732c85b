import { defineBalancer } from '../module.ts';
import { balancerOptions, SourceRotation } from './balance.ts';

export const roundRobin = defineBalancer({
  name: 'round_robin',
  title: 'Round robin',
  help: 'Gives each source a turn. One that is down is tried last, by default for five minutes.',
  options: balancerOptions,
  create({ source }, context) {
    let turn = 0;
    return new SourceRotation(source, context, () => ++turn, { takesTurns: true });
  },
});
