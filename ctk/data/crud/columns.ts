// Which of a table's columns a list shows, sorts and filters by. One that is not readable is never among them.
import { columnOf } from '../forms/columns.ts';
import type { AnyRow, ColumnKind, ColumnModel, TableModel } from '../tables/model.ts';
import type { CrudColumn } from './options.ts';

const USUAL_COLUMNS = 6;
/** How many columns a narrow screen keeps. */
const NARROW_COLUMNS = 2;
const SORTABLE: readonly ColumnKind[] = ['text', 'integer', 'number', 'boolean', 'date', 'time', 'datetime'];
const FILTERED: readonly ColumnKind[] = ['integer', 'number', 'boolean', 'date', 'datetime', 'reference'];

export type ListColumn = Exclude<CrudColumn<AnyRow>, string> & { model?: ColumnModel };

function readableNamed(table: TableModel, name: string): ColumnModel {
  const column = columnOf(table, name);
  if (column.isReadable) return column;
  throw new TypeError(`A list cannot show, sort or filter by ${table.name}.${name}, which is not readable.`);
}

/** The title, and then the first columns that suit a cell. */
export function usualColumns(table: TableModel, without: readonly string[] = []): string[] {
  const others = table.columns
    .filter(({ name, kind, isReadable }) => isReadable && name !== 'id' && kind !== 'json' && kind !== 'blob')
    .map(({ name }) => name);
  const names = [...new Set([...table.title, ...others])].filter((name) => !without.includes(name));
  return names.length > 0 ? names.slice(0, USUAL_COLUMNS) : ['id'];
}

export function listColumns(table: TableModel, given: readonly CrudColumn<AnyRow>[]): ListColumn[] {
  if (given.length === 0) throw new TypeError(`A list of "${table.name}" needs at least one column.`);
  return given.map((each, at) => {
    const column: ListColumn = { wideOnly: at >= NARROW_COLUMNS, ...(typeof each === 'string' ? { key: each } : each) };
    if (column.key === undefined) return column;
    const model = readableNamed(table, column.key);
    const isNumber = model.kind === 'integer' || model.kind === 'number';
    const sortable = column.sortable ?? SORTABLE.includes(model.kind);
    if (sortable) checkSort(table, model.name);
    return { align: isNumber && at > 0 ? 'end' : undefined, ...column, sortable, model };
  });
}

/** Takes `name` or `-name`. */
export function checkSort(table: TableModel, order: string): void {
  const { name, kind } = readableNamed(table, order.replace(/^-/, ''));
  if (!SORTABLE.includes(kind) && kind !== 'reference')
    throw new TypeError(`A list cannot be sorted by ${table.name}.${name}, which is of the kind "${kind}".`);
}

export function usualFilters(table: TableModel): string[] {
  return table.columns
    .filter(({ name, kind, choices, isReadable }) => isReadable && name !== 'id' && isFiltered(kind, choices))
    .map(({ name }) => name);
}

const isFiltered = (kind: ColumnKind, choices: unknown): boolean =>
  FILTERED.includes(kind) || (kind === 'text' && choices !== undefined);

export function filterColumns(table: TableModel, names: readonly string[]): ColumnModel[] {
  return [...new Set(names)].map((name) => {
    const column = readableNamed(table, name);
    if (column.kind === 'text' || FILTERED.includes(column.kind)) return column;
    throw new TypeError(`A list cannot be filtered by ${table.name}.${name}, which is of the kind "${column.kind}".`);
  });
}

export function searchedColumns(table: TableModel): string[] {
  return table.columns.filter(({ isReadable, isSearchable }) => isReadable && isSearchable).map(({ name }) => name);
}

export function hasReadableColumns({ columns }: TableModel): boolean {
  return columns.some(({ name, isReadable }) => isReadable && name !== 'id');
}
