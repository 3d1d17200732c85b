// Where a DataTable's rows come from.
import { currentLanguage } from '../../i18n/languages.ts';
import { isMissing, type KeyOf, textOf } from './columns.ts';

/** Which rows are wanted. Only `search` is the visitor's own text: bind it as a parameter. */
export interface DataQuery<Row> {
  /** Trimmed, without control characters, and empty if there is no search. */
  search: string;
  /** The keys of the searchable columns. */
  searchIn: readonly KeyOf<Row>[];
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
    const found = sorted(matching(rows, query), query);
    return { rows: found.slice(query.offset, query.offset + query.size), total: found.length };
  };
}

export type Listing<Row> = DataPage<Row> & { query: DataQuery<Row>; pages: number };

async function ask<Row>(id: string, source: DataSource<Row>, query: DataQuery<Row>): Promise<Listing<Row>> {
  const { rows, total } = (await source(query)) ?? {};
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
  return { rows, total, query, pages: Math.max(1, Math.ceil(total / query.size)) };
}

/** A page past the end, as after deleting the last rows, becomes the last page. */
export async function load<Row>(id: string, source: DataSource<Row>, query: DataQuery<Row>): Promise<Listing<Row>> {
  const listing = await ask(id, source, query);
  const page = listing.pages;
  return query.page <= page ? listing : ask(id, source, { ...query, page, offset: (page - 1) * query.size });
}
