export { RPCError } from './errors.ts';
export type { Procedures } from './methods.ts';
export { type Procedure, procedure } from './procedure.ts';
export { publishService, type ServiceOptions } from './service.ts';
