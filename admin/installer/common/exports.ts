export type { Database } from './database/types.ts';
export { InstructionBox, type Instructions } from './instructions.ts';
export type { Finding, Prerequisite } from './prerequisite.ts';
