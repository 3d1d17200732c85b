import { isRecord, type Plain, toPlain } from './plain.ts';

/** A field to send. The `label` is its heading in CSV. */
export type FormatColumn = string | { name: string; label?: string };

/** Writes one document, a row at a time. */
export interface Writer {
  type: string;
  /** `rows` are those known so far: all of an array, or the first of a stream. */
  start(rows: readonly unknown[]): string;
  row(row: unknown, index: number): string;
  end: string;
  /** A whole document of something that is not a list. Without this, it is a list of one. */
  single?(value: unknown): string;
  /** Takes the place of `end` after a failure, so that no parser accepts the document. */
  broken(message: string): string;
}

export function nameOf(column: FormatColumn): string {
  return typeof column === 'string' ? column : column.name;
}

/** A row with these columns alone, in their order. Without any, the whole row. */
export function pick(row: unknown, columns: readonly FormatColumn[] | undefined): Plain {
  if (!columns || !isRecord(row)) return toPlain(row);
  if (row instanceof Map) return pick(Object.fromEntries(row), columns);
  const fieldOf = (name: string): unknown => (name in Object.prototype && !Object.hasOwn(row, name) ? null : row[name]);
  return Object.fromEntries(columns.map(nameOf).map((name) => [name, toPlain(fieldOf(name))]));
}
