export type { SchemaChange } from './changes.ts';
export type { Migration, Migrations } from './migrate.ts';
