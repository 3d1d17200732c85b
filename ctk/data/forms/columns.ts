import type { AnyDatabase } from '../database/database.ts';
import type { AnyRow, ColumnModel, TableModel } from '../tables/model.ts';

/** Values by the names of their columns. */
export type Values = Record<string, unknown>;

/** Columns, and the value that each must have. */
export type Conditions = Readonly<Record<string, string | number | boolean | null>>;

export function modelOf(db: AnyDatabase, table: string): TableModel {
  const model = db.models.get(table);
  if (!model) throw new TypeError(`There is no table "${table}". There are: ${[...db.models.keys()].join(', ')}.`);
  return model;
}

export function findColumn(model: TableModel, name: string): ColumnModel | undefined {
  return model.columns.find((column) => column.name === name);
}

/** For a name that the application's code gave, where a wrong one is a fault. */
export function columnOf(model: TableModel, name: string): ColumnModel {
  const column = findColumn(model, name);
  if (!column) throw new TypeError(`The table "${model.name}" has no column "${name}".`);
  return column;
}

export function isSettable({ name, isWritable }: ColumnModel): boolean {
  return isWritable && name !== 'id';
}

export function readablePart(model: TableModel, row: AnyRow): AnyRow {
  const names = model.columns.filter(({ name, isReadable }) => isReadable && name in row).map(({ name }) => name);
  return { id: row.id, ...Object.fromEntries(names.map((name) => [name, row[name]])) };
}

export function isId(value: unknown): value is number {
  return Number.isSafeInteger(value);
}
