export { Fleet, type FleetRevision } from './fleet.ts';
export type { FleetNode } from './fleet-node.ts';
export type { FleetOptions } from './link.ts';
export type { NodeOutcome, RolloutOptions, RolloutProgress, RolloutResult } from './outcomes.ts';
export { takeFleetOptions } from './settings.ts';
