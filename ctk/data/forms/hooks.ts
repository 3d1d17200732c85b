import type { AnyDatabase } from '../database/database.ts';
import type { AnyRow } from '../tables/model.ts';
import { modelOf, type Values } from './columns.ts';

/**
 * Code that runs around each write through `Records`, in its transaction. Throwing undoes the write, and a
 * `ValidationError` shows in the form. Rows have all their columns, readable or not.
 *
 * @example { beforeCreate: (values) => { values.slug = slugOf(values.title); } }
 */
export interface RecordHooks {
  /** May change `values`, which have been checked. */
  beforeCreate?(values: Values): unknown;
  afterCreate?(row: AnyRow): unknown;
  /** `changes` has only the columns that get another value, and may be changed. */
  beforeUpdate?(changes: Values, row: AnyRow): unknown;
  afterUpdate?(row: AnyRow, before: AnyRow): unknown;
  beforeDelete?(row: AnyRow): unknown;
  afterDelete?(row: AnyRow): unknown;
}

/** By model, which every handle on one database shares. */
const tableHooks = new WeakMap<object, readonly RecordHooks[]>();

/**
 * Adds hooks to every form, page and service that writes to a table. Plain queries do not run them.
 *
 * @example addHooks(db, 'comment', { afterCreate: (row) => db.afterCommit(() => notify(row)) });
 */
export function addHooks(db: AnyDatabase, table: string, hooks: RecordHooks): void {
  tableHooks.set(modelOf(db, table), [...hooksOf(db, table), hooks]);
}

export function hooksOf(db: AnyDatabase, table: string): readonly RecordHooks[] {
  return tableHooks.get(modelOf(db, table)) ?? [];
}
