// Reading and filling the rows of a table whose columns are changing.
import { type RawBuilder, sql } from 'kysely';
import type { AnyRow } from '../tables/model.ts';
import { type Link, rowsOf } from './catalogue.ts';
import { fits, type Storage } from './storage.ts';

const BATCH = 500;

/** The id of one row that meets the condition. In it, the table is called `subject`. */
export async function findRow(link: Link, table: string, condition: RawBuilder<unknown>): Promise<number | undefined> {
  const query = sql`select id from ${sql.id(table)} subject where ${condition} order by id limit 1`;
  return (await rowsOf<AnyRow>(link, query))[0]?.id;
}

/** The ids of two rows that are equal in all these columns. NULL equals nothing, as in a unique index. */
export async function findTwins(link: Link, table: string, columns: string[]): Promise<number[] | undefined> {
  const names = columns.map((name) => sql.id(name));
  const known = sql.join(
    names.map((name) => sql`${name} is not null`),
    sql` and `,
  );
  const groups = names.length > 0 ? sql`where ${known} group by ${sql.join(names)}` : sql``;
  const query = sql`select min(id) as one, max(id) as other from ${sql.id(table)} ${groups} having count(*) > 1 limit 1`;
  const [found] = await rowsOf<{ one: number; other: number }>(link, query);
  return found && [found.one, found.other];
}

export interface Filling {
  table: string;
  column: string;
  storage: Storage;
  /** What an error calls the column. */
  label: string;
  /** The column that `valueFor` is given. */
  source?: string;
  valueFor(old: unknown): unknown;
}

/** Gives a value to each row that has none in the column. Memory does not grow with the table. */
export async function fill(link: Link, { table, column, storage, label, source = column, valueFor }: Filling) {
  const [from, target] = [sql.id(table), sql.id(column)];
  for (let rest = sql``; ; ) {
    const rows = await rowsOf<AnyRow>(
      link,
      sql`select id, ${sql.id(source)} from ${from} where ${target} is null ${rest} order by id limit ${sql.lit(BATCH)}`,
    );
    // Rows that get the same value share a statement.
    const groups = new Map<unknown, { stored: unknown; ids: number[] }>();
    for (const row of rows) {
      const value = (await valueFor(row[source])) ?? null;
      if (value === null) continue;
      // The value is not quoted, since it may be a secret.
      if (!fits(value, storage)) throw new Error(`The ${typeof value} for row ${row.id} does not fit ${label}.`);
      const stored = storage.family === 'json' ? JSON.stringify(value) : value;
      const key = stored instanceof Date ? stored.getTime() : stored;
      groups.set(key, { stored, ids: [...(groups.get(key)?.ids ?? []), row.id] });
    }
    for (const { stored, ids } of groups.values())
      await sql`update ${from} set ${target} = ${stored} where id in (${sql.join(ids)})`.execute(link.db);
    if (rows.length < BATCH) return;
    rest = sql`and id > ${rows.at(-1)?.id}`;
  }
}
