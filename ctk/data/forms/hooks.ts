import type { AnyDatabase, TypedDatabase } from '../database/database.ts';
import type { AnyRow } from '../tables/model.ts';
import type { RowIn } from '../tables/types.ts';
import { modelOf } from './columns.ts';

/**
 * Code that runs around each write through `Records`, in its transaction. Throwing undoes the write, and a
 * `ValidationError` shows in the form. Rows have all their columns, readable or not.
 *
 * @example { beforeCreate: (values) => { values.slug = slugOf(values.title); } }
 */
export interface RecordHooks<Row = AnyRow> {
  /** May change `values`, which have been checked. */
  beforeCreate?(values: Partial<Row>): unknown;
  afterCreate?(row: Row): unknown;
  /** `changes` has only the columns that get another value, and may be changed. */
  beforeUpdate?(changes: Partial<Row>, row: Row): unknown;
  afterUpdate?(row: Row, before: Row): unknown;
  beforeDelete?(row: Row): unknown;
  afterDelete?(row: Row): unknown;
}

/** By model, which every handle on one database shares. */
const tableHooks = new WeakMap<object, readonly RecordHooks[]>();

/**
 * Adds hooks to every form, page and service that writes to a table. Plain queries do not run them.
 *
 * @example addHooks(db, 'comment', { afterCreate: (row) => db.afterCommit(() => notify(row)) });
 */
export function addHooks<S, Name extends keyof S & string>(
  db: TypedDatabase<S>,
  table: Name,
  hooks: RecordHooks<RowIn<S, Name>>,
): void {
  tableHooks.set(modelOf(db, table), [...hooksOf(db, table), hooks as RecordHooks]);
}

export function hooksOf(db: AnyDatabase, table: string): readonly RecordHooks[] {
  return tableHooks.get(modelOf(db, table)) ?? [];
}
