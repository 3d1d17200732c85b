// The rows of a list: a page of them, or all as a stream. Every way of reading a Crud's rows starts here.
import { type Expression, type SqlBool, sql } from 'kysely';
import type { DataPage, DataQuery } from '../../widgets/data/source.ts';
import type { AnyDatabase } from '../database/database.ts';
import { columnOf } from '../forms/columns.ts';
import type { AnyRow, TableModel } from '../tables/model.ts';
import { allOf, hasValues, matchesSearch, type Where } from './conditions.ts';
import { meetsCondition } from './filters.ts';

/** How far past the start of a page rows are counted. */
const COUNTED_AHEAD = 1000;

/** A row, and what the user may do with it. */
export type ListedRow = AnyRow & { 'may update': boolean; 'may delete': boolean };

/** Stops a little past `offset`, since counting all of a large table would take longer than the rest of a page. */
export async function countRows(db: AnyDatabase, table: TableModel, condition: Expression<SqlBool>, offset = 0) {
  const most = offset + COUNTED_AHEAD;
  const counted = db
    .selectFrom(table.name)
    .select(sql`1`.as('one'))
    .where(condition)
    .limit(most + 1);
  const { count } = await db
    .selectFrom(counted.as('counted'))
    .select(sql`count(*)`.as('count'))
    .executeTakeFirstOrThrow();
  return { total: Math.min(Number(count), most), hasMore: Number(count) > most };
}

export class Selection {
  private constructor(
    private readonly db: AnyDatabase,
    private readonly table: TableModel,
    private readonly query: DataQuery<AnyRow>,
    private readonly condition: Expression<SqlBool>,
  ) {}

  /** The rows that the user may read, that have the values of each `where`, and that the query asks for. */
  static async of(
    db: AnyDatabase,
    table: TableModel,
    wheres: readonly Where[],
    query: DataQuery<AnyRow>,
  ): Promise<Selection> {
    const { search, searchIn, filters } = query;
    const condition = allOf([
      await db.access.rows('read', table),
      ...wheres.map((values) => hasValues(table.name, values)),
      search !== '' && matchesSearch(table.name, searchIn, search),
      ...(await Promise.all(filters.map((each) => meetsCondition(db, table, columnOf(table, each.key), each)))),
    ]);
    return new Selection(db, table, query, condition);
  }

  /** Two queries, or one if the page is the last. */
  async page(columns: readonly string[]): Promise<DataPage<ListedRow>> {
    const { db, table } = this;
    const { offset, size } = this.query;
    const may = async (operation: 'update' | 'delete') =>
      sql<number>`case when ${await db.access.rows(operation, table)} then 1 else 0 end`.as(`may ${operation}`);
    const found = await this.#ordered(columns)
      .select([await may('update'), await may('delete')])
      .limit(size)
      .offset(offset)
      .execute();
    const rows = found.map((row) => {
      return {
        ...row,
        'may update': Number(row['may update']) === 1,
        'may delete': Number(row['may delete']) === 1,
      } as ListedRow;
    });
    const isLast = rows.length < size && (rows.length > 0 || offset === 0);
    if (isLast) return { rows, total: offset + rows.length };

    return { rows, ...(await countRows(db, table, this.condition, offset)) };
  }

  /** All the rows, or only those of the query's page. No query starts until the first is asked for. */
  async *stream(columns: readonly string[], extent: 'all' | 'page'): AsyncGenerator<AnyRow> {
    const { offset, size } = this.query;
    const all = this.#ordered(columns);
    if (extent === 'page') yield* (await all.limit(size).offset(offset).execute()) as AnyRow[];
    else yield* all.stream() as AsyncIterable<AnyRow>;
  }

  #ordered(columns: readonly string[]) {
    const { db, table } = this;
    const { key, descending } = this.query.sort ?? { key: 'id', descending: false };
    const { isUnique, isNullable } = columnOf(table, key);
    // Ties are broken by id, or rows would repeat across pages. One direction for both lets an index serve them.
    const keys = isUnique && !isNullable ? [key] : [key, 'id'];
    return keys.reduce(
      (query, name) => query.orderBy(sql.id(table.name, name), descending ? 'desc' : 'asc'),
      db
        .selectFrom(table.name)
        .select(columns.map((name) => `${table.name}.${name}`))
        .where(this.condition),
    );
  }
}
