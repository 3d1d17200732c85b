// Where a DataTable's rows come from.
import { currentLanguage } from '../../i18n/languages.ts';
import { isMissing, type KeyOf, textOf } from './columns.ts';
import type { DataCondition } from './filters.ts';

/** Which rows are wanted. `search` and a text filter's value are the visitor's own: bind them as parameters. */
export interface DataQuery<Row> {
  /** Trimmed, without control characters, and empty if there is no search. */
  search: string;
  /** The keys of the searchable columns. */
  searchIn: readonly KeyOf<Row>[];
  /** The filters that are in use. A row must meet them all. */
  filters: readonly DataCondition<Row>[];
  /** A sortable column, or the table's own `sort`. */
  sort: { key: KeyOf<Row>; descending: boolean } | undefined;
  /** From 1. */
  page: number;
  size: number;
  /** How many rows come before the page. */
  offset: number;
}

export interface DataPage<Row> {
  rows: readonly Row[];
  /** How many rows match, on all pages. */
  total: number;
  /** Says that counting stopped at `total`, and that more rows match. */
  hasMore?: boolean;
}

/** Example: `async ({ offset, size }) => ({ rows: await users.list(offset, size), total: await users.count() })` */
export type DataSource<Row> = (query: DataQuery<Row>) => DataPage<Row> | Promise<DataPage<Row>>;

const fold = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase();

function matching<Row>(rows: readonly Row[], { search, searchIn }: DataQuery<Row>): readonly Row[] {
  if (!search) return rows;
  const words = [...new Set(fold(search).split(/\s+/))];
  return rows.filter((row) => {
    const text = fold(searchIn.map((key) => textOf(row[key])).join('\n'));
    return words.every((word) => text.includes(word));
  });
}

function meets<Row>(row: Row, condition: DataCondition<Row>): boolean {
  const value: unknown = row[condition.key];
  if (isMissing(value)) return false;
  if ('value' in condition) {
    return condition.type === 'text'
      ? fold(textOf(value)).includes(fold(condition.value))
      : [value].flat().some((each) => String(each) === condition.value);
  }
  const at = condition.type === 'number' ? Number(value) : textOf(value).slice(0, 'YYYY-MM-DD'.length);
  return at >= (condition.from ?? at) && at <= (condition.to ?? at);
}

const isQuantity = (value: unknown): value is number | bigint | boolean | Date =>
  value instanceof Date || ['number', 'bigint', 'boolean'].includes(typeof value);

function sorted<Row>(rows: readonly Row[], { sort }: DataQuery<Row>): readonly Row[] {
  if (!sort) return rows;
  const collator = new Intl.Collator(currentLanguage(), { numeric: true });
  return rows.toSorted((first, second) => {
    const [a, b]: unknown[] = [first[sort.key], second[sort.key]];
    // Blanks go last in either direction.
    if (isMissing(a) || isMissing(b)) return Number(isMissing(a)) - Number(isMissing(b));
    const order =
      isQuantity(a) && isQuantity(b) ? Number(a > b) - Number(a < b) : collator.compare(textOf(a), textOf(b));
    return sort.descending ? -order : order;
  });
}

export function arraySource<Row>(rows: readonly Row[]): DataSource<Row> {
  return (query) => {
    const filtered = rows.filter((row) => query.filters.every((condition) => meets(row, condition)));
    const found = sorted(matching(filtered, query), query);
    return { rows: found.slice(query.offset, query.offset + query.size), total: found.length };
  };
}

export type Listing<Row> = DataPage<Row> & { query: DataQuery<Row>; pages: number };

async function ask<Row>(id: string, source: DataSource<Row>, query: DataQuery<Row>): Promise<Listing<Row>> {
  const { rows, total, hasMore } = (await source(query)) ?? {};
  if (!Array.isArray(rows) || !Number.isSafeInteger(total) || total < 0) {
    throw new TypeError(
      `The source of the DataTable "${id}" must return { rows, total }: an array and a whole number.`,
    );
  }
  if (rows.length > query.size) {
    throw new RangeError(
      `The source of the DataTable "${id}" returned ${rows.length} rows for a page of ${query.size}.`,
    );
  }
  const pages = hasMore ? Math.max(query.page + 1, Math.ceil(total / query.size)) : Math.ceil(total / query.size);
  return { rows, total, hasMore, query, pages: Math.max(1, pages) };
}

/** A page past the end, as after deleting the last rows, becomes the last page. */
export async function load<Row>(id: string, source: DataSource<Row>, query: DataQuery<Row>): Promise<Listing<Row>> {
  const listing = await ask(id, source, query);
  const page = listing.pages;
  return query.page <= page ? listing : ask(id, source, { ...query, page, offset: (page - 1) * query.size });
}
