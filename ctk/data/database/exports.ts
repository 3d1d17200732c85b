export { sql } from 'kysely';
export type { AnyDatabase, Database } from './database.ts';
export { violationOf } from './errors.ts';
export { contains, datePart } from './expressions.ts';
export { type DatabaseOptions, openDatabase } from './open.ts';
