// Pieces of a list's WHERE.
import { type Expression, type SqlBool, sql } from 'kysely';
import { contains } from '../database/exports.ts';

export type Condition = Expression<SqlBool>;

/** Values that columns must have. */
export type Where = Readonly<Record<string, string | number | boolean | null | undefined>>;

const NEVER = sql<SqlBool>`1 = 0`;

export function allOf(given: readonly (Condition | false)[]): Condition {
  const conditions = given.filter((each) => each !== false).map((each) => sql`(${each})`);
  return conditions.length > 0 ? sql`(${sql.join(conditions, sql` and `)})` : sql`(1 = 1)`;
}

/** `undefined` matches no row, so that `{ owner: currentUser()?.id }` shows a visitor nothing. */
export function hasValues(table: string, values: Where): Condition {
  return allOf(
    Object.entries(values).map(([name, value]) => {
      if (value === undefined || Number.isNaN(value)) return NEVER;
      if (value === null) return sql`${sql.id(table, name)} is null`;
      return sql`${sql.id(table, name)} = ${typeof value === 'number' && Number.isFinite(value) ? sql.lit(value) : value}`;
    }),
  );
}

/** Each word must be in one of the columns. */
export function hasWords(table: string, columns: readonly string[], text: string): Condition {
  if (columns.length === 0) return NEVER;
  const inAny = (word: string): Condition => {
    const tests = columns.map((column) => contains(`${table}.${column}`, word));
    return sql`${sql.join(tests, sql` or `)}`;
  };
  return allOf([...new Set(text.split(/\s+/))].map(inAny));
}

/** The same, but `#7` asks for the row with that id, and by its index. */
export function matchesSearch(table: string, columns: readonly string[], text: string): Condition {
  const id = /^#([1-9]\d{0,14})$/.exec(text)?.[1];
  return id ? hasValues(table, { id: Number(id) }) : hasWords(table, columns, text);
}
