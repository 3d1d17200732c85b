export type { Access, Operation } from './access.ts';
export { type LoggedEvent, logEvent } from './events.ts';
export { OPEN_ACCESS } from './fixed.ts';
export type { GrantLimits, GrantOptions } from './grants.ts';
export type { Permissions } from './permissions.ts';
