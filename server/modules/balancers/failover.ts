import { defineBalancer } from '../module.ts';
import { balancerOptions, SourceRotation } from './balance.ts';

export const failover = defineBalancer({
  name: 'failover',
  title: 'Failover',
  help: 'Uses the last source of the list, and those before it while it is down. By default it is tried again after five minutes.',
  options: balancerOptions,
  create: ({ source }, context) => new SourceRotation(source, context, () => 0),
});
