// What the database really has. Reading it, not a record of what we did, lets a start that was killed be resumed.
import { type Kysely, type RawBuilder, sql } from 'kysely';
import { type Engine, parseType, type Storage } from './storage.ts';

/** Kysely for tables that the compiler does not know. */
// biome-ignore lint/suspicious/noExplicitAny: a migration works on tables as they were, which no type describes.
export type Untyped = Kysely<any>;

/** One connection, and what it speaks. */
export interface Link {
  db: Untyped;
  engine: Engine;
}

export interface ForeignKey {
  name: string;
  table: string;
  column: string;
  target: string;
  onDelete: string;
}

export interface FoundColumn extends Storage {
  name: string;
  /** As the engine spells it. */
  type: string;
  isNullable: boolean;
  key?: ForeignKey;
}

export interface Index {
  name: string;
  columns: readonly string[];
  isUnique: boolean;
}

export interface FoundTable {
  columns: Map<string, FoundColumn>;
  indexes: Index[];
}

type Query = Record<Engine, (table: string) => RawBuilder<unknown>>;

const inPostgres = (table: string) => sql`to_regclass(quote_ident(current_schema()) || '.' || quote_ident(${table}))`;

const COLUMNS: Query = {
  sqlite: (table) => sql`select name, type, "notnull" or pk as required from pragma_table_info(${table})`,
  postgresql: (table) => sql`
    select attname::text as name, format_type(atttypid, atttypmod) as type, attnotnull as required from pg_attribute
    where attrelid = ${inPostgres(table)} and attnum > 0 and not attisdropped`,
  // MariaDB's JSON is text, which only its collation tells from ours.
  mysql: (table) => sql`
    select column_name as name, is_nullable = 'NO' as required,
      if(data_type = 'longtext' and collation_name = 'utf8mb4_bin', 'json', column_type) as type
    from information_schema.columns where table_schema = database() and table_name = ${table}`,
};

const INDEXES: Query = {
  sqlite: (table) => sql`
    select list.name, list."unique" as is_unique, part.name as part
    from pragma_index_list(${table}) list, pragma_index_info(list.name) part order by part.seqno`,
  postgresql: (table) => sql`
    select relname::text as name, indisunique as is_unique, attname::text as part
    from pg_index join pg_class on oid = indexrelid cross join unnest(indkey) with ordinality as parts(number, place)
    left join pg_attribute on attrelid = indrelid and attnum = number
    where indrelid = ${inPostgres(table)} order by place`,
  mysql: (table) => sql`
    select index_name as name, non_unique = 0 as is_unique, column_name as part from information_schema.statistics
    where table_schema = database() and table_name = ${table} order by seq_in_index`,
};

const FOREIGN_KEYS: Record<Engine, RawBuilder<unknown>> = {
  sqlite: sql`
    select '' as name, owner.name as "table", fk."from" as "column", fk."table" as target, fk.on_delete as "onDelete"
    from sqlite_master owner, pragma_foreign_key_list(owner.name) fk where owner.type = 'table'`,
  postgresql: sql`
    select conname::text as name, owner.relname::text as "table", attname::text as "column",
      target.relname::text as target,
      case confdeltype when 'c' then 'cascade' when 'n' then 'set null' else 'restrict' end as "onDelete"
    from pg_constraint join pg_class owner on owner.oid = conrelid join pg_class target on target.oid = confrelid
    join pg_attribute on attrelid = conrelid and attnum = conkey[1]
    where contype = 'f' and connamespace = to_regnamespace(quote_ident(current_schema()))`,
  mysql: sql`
    select k.constraint_name as name, k.table_name as \`table\`, k.column_name as \`column\`,
      k.referenced_table_name as target, r.delete_rule as onDelete
    from information_schema.key_column_usage k join information_schema.referential_constraints r
      on r.constraint_name = k.constraint_name and r.table_name = k.table_name
    where k.table_schema = database() and r.constraint_schema = database() and k.referenced_table_name is not null`,
};

export async function rowsOf<Row>({ db }: Link, query: RawBuilder<unknown>): Promise<Row[]> {
  return (await query.execute(db)).rows as Row[];
}

/** MySQL may report a table's name in lower case. */
export function isSameTable(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase();
}

/** Of the whole database. */
export async function readForeignKeys(link: Link): Promise<ForeignKey[]> {
  const keys = await rowsOf<ForeignKey>(link, FOREIGN_KEYS[link.engine]);
  return keys.map((key) => ({ ...key, onDelete: key.onDelete.toLowerCase().replace('no action', 'restrict') }));
}

export async function readTable(link: Link, table: string, keys?: ForeignKey[]): Promise<FoundTable | undefined> {
  const rows = await rowsOf<{ name: string; type: string; required: unknown }>(link, COLUMNS[link.engine](table));
  if (rows.length === 0) return undefined;
  const own = (keys ?? (await readForeignKeys(link))).filter((key) => isSameTable(key.table, table));
  const columns = new Map<string, FoundColumn>();
  for (const { name, type, required } of rows) {
    const key = own.find(({ column }) => column === name);
    const storage = parseType(String(type), link.engine);
    columns.set(name, { ...storage, name, type: String(type), isNullable: !Number(required), key });
  }
  const parts = await rowsOf<{ name: string; is_unique: unknown; part: string }>(link, INDEXES[link.engine](table));
  const indexes = new Map<string, Index>();
  for (const { name, is_unique, part } of parts)
    indexes.set(name, {
      name,
      isUnique: Boolean(Number(is_unique)),
      columns: [...(indexes.get(name)?.columns ?? []), part],
    });
  return { columns, indexes: [...indexes.values()] };
}
