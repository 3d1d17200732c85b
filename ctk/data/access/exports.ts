export type { Access, Operation } from './access.ts';
export { OPEN_ACCESS } from './fixed.ts';
