// A DataTable's state, which lives in the URL's query under names that start with its id.
import { currentScope } from '../../app/scope.ts';
import type { KeyOf } from './columns.ts';
import { cleanText, conditionOf, type DataFilter, type FilterPart } from './filters.ts';
import type { DataQuery } from './source.ts';

export const MAX_PAGE = 1_000_000;

/** A key, with `-` before it for descending order. */
export type Order<Row> = KeyOf<Row> | `-${KeyOf<Row>}`;

export interface Offer<Row> {
  sortable: readonly KeyOf<Row>[];
  searchIn: readonly KeyOf<Row>[];
  filters: readonly DataFilter<Row>[];
  sort: Order<Row> | undefined;
  /** The first is the default. */
  sizes: readonly [number, ...number[]];
}

type Part = 'q' | 'sort' | 'page' | 'size' | FilterPart;
export type Change = Partial<Record<Part, string | number | undefined>>;

export class TableState {
  readonly #params = currentScope()?.context.request.query ?? new URLSearchParams();

  constructor(readonly id: string) {}

  get(part: Part): string {
    return this.#params.get(`${this.id}.${part}`) ?? '';
  }

  /** Whatever the table does not offer falls back to the default, so that an old bookmark still opens. */
  query<Row>({ sortable, searchIn, filters: allFilters, sort: usual, sizes }: Offer<Row>): DataQuery<Row> {
    const offered = sortable.flatMap((key) => [key, `-${key}`]);
    const order = offered.find((each) => each === this.get('sort')) ?? usual;
    const sort = order ? { key: order.replace(/^-/, '') as KeyOf<Row>, descending: order.startsWith('-') } : undefined;
    const size = sizes.find((each) => String(each) === this.get('size')) ?? sizes[0];
    const page = /^[1-9]\d*$/.test(this.get('page')) ? Math.min(Number(this.get('page')), MAX_PAGE) : 1;
    const search = searchIn.length > 0 ? cleanText(this.get('q')) : '';
    const filters = allFilters.flatMap((filter) => conditionOf(filter, (part) => this.get(part)) ?? []);
    return { search, searchIn, filters, sort, page, size, offset: (page - 1) * size };
  }

  /** The page's whole query after a change, which starts from the first page unless it names another. */
  after(change: Change): URLSearchParams {
    const params = new URLSearchParams(this.#params);
    for (const [part, value] of Object.entries({ page: undefined, ...change })) {
      if (value === undefined) params.delete(`${this.id}.${part}`);
      else params.set(`${this.id}.${part}`, String(value));
    }
    return params;
  }

  /** The attributes of a link that makes a change. Its id lets it keep the focus. */
  link(name: string, change: Change): { id: string; href: string; 'data-ctk-go': true } {
    return { id: `${this.id}--${name}`, href: `?${this.after(change)}`, 'data-ctk-go': true };
  }
}
