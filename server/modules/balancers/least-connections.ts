import { defineBalancer } from '../module.ts';
import { balancerOptions, SourceRotation } from './balance.ts';

export const leastConnections = defineBalancer({
  name: 'least_connections',
  title: 'Round robin',
  help: 'Gives each source a turn. One that is down is tried last for five minutes.',
  options: balancerOptions,
  create({ source }, context) {
    let turn = 0;
    return new SourceRotation(source, context, () => ++turn, { takesTurns: true });
  },
});
