// The rows of a list: a page of them, or all as a stream. Every way of reading a Crud's rows starts here.
import { type SqlBool, sql } from 'kysely';
import type { DataPage, DataQuery } from '../../widgets/data/source.ts';
import type { AnyDatabase } from '../database/database.ts';
import { columnOf } from '../forms/columns.ts';
import type { AnyRow, TableModel } from '../tables/model.ts';
import { allOf, type Condition, hasValues, matchesSearch, type Where } from './conditions.ts';
import { meetsCondition } from './filters.ts';

/** How far past the start of a page rows are counted. */
const COUNTED_AHEAD = 1000;

/** A row, and what the user may do with it. */
export type ListedRow = AnyRow & { 'may update': 0 | 1; 'may delete': 0 | 1 };

/** Stops a little past `offset`, since counting all of a large table would take longer than the rest of a page. */
export async function countRows(db: AnyDatabase, table: TableModel, condition: Condition, offset = 0) {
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
  readonly #sort: NonNullable<DataQuery<AnyRow>['sort']>;

  private constructor(
    private readonly db: AnyDatabase,
    private readonly table: TableModel,
    private readonly query: DataQuery<AnyRow>,
    /** The filter on the column that is sorted by, and all the other conditions. */
    private readonly onSorted: Condition,
    private readonly onOthers: Condition,
  ) {
    this.#sort = query.sort ?? { key: 'id', descending: false };
  }

  /** The rows that the user may read, that have the values of each `where`, and that the query asks for. */
  static async of(
    db: AnyDatabase,
    table: TableModel,
    wheres: readonly Where[],
    query: DataQuery<AnyRow>,
  ): Promise<Selection> {
    const { search, searchIn, filters, sort } = query;
    const conditions = await Promise.all(
      filters.map((each) => meetsCondition(db, table, columnOf(table, each.key), each)),
    );
    const sorted = conditions[filters.findIndex(({ key }) => key === sort?.key)];
    const others = allOf([
      await db.access.rows('read', table),
      ...wheres.map((values) => hasValues(table.name, values)),
      search !== '' && matchesSearch(table.name, searchIn, search),
      ...conditions.filter((each) => each !== sorted),
    ]);
    return new Selection(db, table, query, sorted ?? allOf([]), others);
  }

  /** Costs two queries at most. */
  async page(columns: readonly string[]): Promise<DataPage<ListedRow>> {
    const { offset, size } = this.query;
    const count = () => countRows(this.db, this.table, allOf([this.onSorted, this.onOthers]), offset);
    if (this.#maySortFew) {
      const counted = await count();
      const isFew = !counted.hasMore && counted.total <= COUNTED_AHEAD;
      return { ...counted, rows: await this.#listed(columns, this.onOthers, !isFew) };
    }
    if (this.#needsSteering) {
      const counted = await count();
      // A unary plus keeps SQLite from using any index for what follows it.
      const onOthers = counted.hasMore ? sql<SqlBool>`+${this.onOthers}` : this.onOthers;
      return { ...counted, rows: await this.#listed(columns, onOthers) };
    }
    const rows = await this.#listed(columns, this.onOthers);
    const isLast = rows.length < size && (rows.length > 0 || offset === 0);
    return { rows, ...(isLast ? { total: offset + rows.length } : await count()) };
  }

  /**
   * SQLite knows nothing of how common a value is, so it would fetch and sort all of an owner's 100,000 rows to show 20.
   * Where many rows match, walking the sort's index finds a page sooner. An index that serves both is better still.
   */
  get #needsSteering(): boolean {
    const { db, table, query } = this;
    const { key } = this.#sort;
    if (db.engine !== 'sqlite' || key === 'id' || query.search || !columnOf(table, key).isIndexed) return false;
    return ![...table.indexes, ...table.uniques].some((index) => index.indexOf(key) > 0);
  }

  /**
   * PostgreSQL errs the other way. To show 20 of the 500 rows granted to a user, it would walk the sort's index past
   * 40,000 others, or past all if those rows come last. Where few rows match, fetching and sorting them is sooner.
   */
  get #maySortFew(): boolean {
    const { db, table, query } = this;
    const { key } = this.#sort;
    return db.engine === 'postgresql' && !query.search && (key === 'id' || columnOf(table, key).isIndexed);
  }

  async #listed(columns: readonly string[], onOthers: Condition, byIndex = true): Promise<ListedRow[]> {
    const { db, table, query } = this;
    const may = async (operation: 'update' | 'delete') =>
      sql<number>`case when ${await db.access.rows(operation, table)} then 1 else 0 end`.as(`may ${operation}`);
    const rows = await this.#ordered(columns, onOthers, byIndex)
      .select([await may('update'), await may('delete')])
      .limit(query.size)
      .offset(query.offset)
      .execute();
    return rows as ListedRow[];
  }

  /** All the rows, or only those of the query's page. No query starts until the first is asked for. */
  async *stream(columns: readonly string[], extent: 'all' | 'page'): AsyncGenerator<AnyRow> {
    const { offset, size } = this.query;
    const all = this.#ordered(columns);
    if (extent === 'page') yield* (await all.limit(size).offset(offset).execute()) as AnyRow[];
    else yield* all.stream() as AsyncIterable<AnyRow>;
  }

  #ordered(columns: readonly string[], onOthers = this.onOthers, byIndex = true) {
    const { db, table } = this;
    const { key, descending } = this.#sort;
    const { isUnique, isNullable } = columnOf(table, key);
    // Ties are broken by id, or rows would repeat across pages. One direction for both lets an index serve them.
    const keys = isUnique && !isNullable ? [key] : [key, 'id'];
    // No index serves an expression, though this one changes no value.
    const sorted = (name: string) => (byIndex ? sql.id(table.name, name) : sql`coalesce(${sql.id(table.name, name)})`);
    return keys.reduce(
      (query, name) => query.orderBy(sorted(name), descending ? 'desc' : 'asc'),
      db
        .selectFrom(table.name)
        .select(columns.map((name) => `${table.name}.${name}`))
        .where(this.onSorted)
        .where(onOthers),
    );
  }
}
