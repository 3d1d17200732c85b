import { renderRegion } from '../../app/regions.ts';
import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { Action } from '../../protocol.ts';
import { type Props, renderAttributes } from '../attributes.ts';
import { type Content, type Html, html } from '../html.ts';
import { Widget } from '../widget.ts';
import { cellOf, type DataColumn, type KeyOf, keysThatAre, textOf } from './columns.ts';
import type { DataFilter } from './filters.ts';
import { arraySource, type DataQuery, type DataSource, type Listing, load } from './source.ts';
import { type BulkAction, bulkButton, postingForm, type RowAction, rowButton } from './table-actions.ts';
import { countOf, pageLinks, searchForm, sizeLinks } from './table-controls.ts';
import { filterForm, withoutFilters } from './table-filters.ts';
import { classOf, describeOrder, heading } from './table-headings.ts';
import { type Offer, type Order, TableState } from './table-state.ts';

const MAX_PAGE_SIZE = 1000;

interface Options<Row> {
  /** Names the table, its search box and its page links to a screen reader. */
  label: string;
  rows: readonly Row[] | DataSource<Row>;
  columns: readonly DataColumn<NoInfer<Row>>[];
  /** What tells rows apart, and what actions post. */
  key?: KeyOf<NoInfer<Row>> | ((row: NoInfer<Row>) => string | number);
  /** The order until the user picks one, as in `'name'` or `'-created'`. */
  sort?: Order<NoInfer<Row>>;
  /** The fields that a search looks in. By default, the searchable columns. */
  searchIn?: readonly KeyOf<NoInfer<Row>>[];
  filters?: readonly DataFilter<NoInfer<Row>>[];
  pageSize?: number;
  /** Other sizes that the user may pick. */
  pageSizes?: readonly number[];
  rowActions?: (row: NoInfer<Row>) => readonly (RowAction | false | undefined)[];
  bulkActions?: readonly BulkAction[];
  /** Goes above the rows, and is made again with them: a link to an export of what is shown, say. */
  tools?: (query: DataQuery<NoInfer<Row>>) => Content;
  /** Shown when there are no rows, and no search or filter. */
  empty?: Content;
}

export interface DataTableProps<Row> extends Props, Options<Row> {
  /** Also starts the names of the table's query parameters. */
  id: string;
}

/**
 * Rows that are sorted, searched and paged on the server, with that state in the URL. It refreshes itself after any
 * successful post from inside it. Fires `refreshed`.
 *
 * @example
 * new DataTable({ id: 'users', label: 'Users', rows: users, columns: [{ key: 'name', title: 'Name', sortable: true }] })
 */
export class DataTable<Row> extends Widget {
  readonly #options: Options<Row>;
  readonly #offer: Offer<Row>;

  constructor(given: DataTableProps<Row>) {
    const {
      label,
      rows,
      columns,
      key,
      sort,
      searchIn = keysThatAre('searchable', columns),
      filters = [],
      pageSize = 20,
      pageSizes = [],
      rowActions,
      bulkActions,
      tools,
      empty,
      ...props
    } = given;
    super(props);
    if (!/^[\w-]+$/.test(props.id ?? '')) {
      throw new TypeError('A DataTable needs an id of letters, digits, "_" and "-", as in { id: "users" }.');
    }
    if (columns.length === 0) throw new TypeError(`The DataTable "${this.id}" needs at least one column.`);
    if ((rowActions || bulkActions?.length) && key === undefined) {
      throw new TypeError(`The DataTable "${this.id}" has actions, so it needs a key, as in { key: "id" }.`);
    }
    const sizes: Offer<Row>['sizes'] = [pageSize, ...new Set(pageSizes.filter((size) => size !== pageSize))];
    if (!sizes.every((size) => Number.isInteger(size) && size >= 1 && size <= MAX_PAGE_SIZE)) {
      throw new RangeError(
        `The page sizes of the DataTable "${this.id}" must be whole numbers from 1 to ${MAX_PAGE_SIZE}.`,
      );
    }
    this.#options = { label, rows, columns, key, rowActions, bulkActions, tools, empty };
    this.#offer = { sortable: keysThatAre('sortable', columns), searchIn, filters, sort, sizes };
    this.bind('submit_success', this.jsToRefresh());
  }

  jsToRefresh(): Action {
    return { do: 'refresh', target: this.id };
  }

  override render(): Html {
    if (currentScope()?.form) throw new Error(`The DataTable "${this.id}" is inside a Submitter. Forms cannot nest.`);
    const content = renderRegion(this.id, async () => {
      const { rows } = this.#options;
      const state = new TableState(this.id);
      const source = typeof rows === 'function' ? rows : arraySource(rows);
      return this.#renderListing(state, await load(this.id, source, state.query(this.#offer)));
    });
    const own = { class: 'ctk-data', 'data-ctk-table': true, 'data-ctk-region': true, 'hx-sync': 'queue last' };
    return html`<div${this.attributes(own)}>${content}</div>`;
  }

  get #isSelectable(): boolean {
    return Boolean(this.#options.bulkActions?.length);
  }

  #renderListing(state: TableState, listing: Listing<Row>): Html {
    const { id } = this;
    const { label, columns, rowActions, tools } = this.#options;
    const { rows, query } = listing;
    const head = [
      this.#isSelectable &&
        html`<td class="ctk-data-select"><input type="checkbox" id="${id}--all" autocomplete="off"
          aria-label="${_('Select all on this page')}"></td>`,
      columns.map((column, at) => heading(column, at, state, query)),
      rowActions && html`<th scope="col"><span class="ctk-offscreen">${_('Actions')}</span></th>`,
    ];
    const keys = this.#keysOf(rows);
    return html`<div class="ctk-data-bar">${this.#offer.searchIn.length > 0 && searchForm(state, label)}${this.#renderBulkActions()}${tools?.(query)}</div>
      ${filterForm(state, this.#offer.filters, query.filters)}
      <div class="ctk-data-rows" id="${id}--rows" role="group" tabindex="0" aria-label="${label}">
        <table class="ctk-table" aria-label="${label}"><thead><tr>${head}</tr></thead>
        <tbody>${rows.map((row, at) => this.#renderRow(row, keys[at]))}</tbody></table>
        ${rows.length === 0 && html`<div class="ctk-data-empty">${this.#renderNothing(state, query)}</div>`}</div>
      <div class="ctk-data-bar"><span id="${id}--count" role="status">${countOf(listing)}<span class="ctk-offscreen">${describeOrder(columns, query)}</span></span>
        ${sizeLinks(state, this.#offer.sizes, listing)}${pageLinks(state, label, listing)}</div>
      ${rowActions && postingForm(`${id}--row`)}`;
  }

  #renderBulkActions(): Content {
    if (!this.#isSelectable) return undefined;
    const count = html`<span role="status" data-ctk-selected="${_('{count} selected')}" hx-morph-skip-children></span>`;
    return postingForm(`${this.id}--bulk`, [count, this.#options.bulkActions?.map(bulkButton)]);
  }

  #renderNothing(state: TableState, { search, filters }: DataQuery<Row>): Content {
    if (filters.length > 0) {
      const clearAll = renderAttributes(state.link('clear', { q: undefined, ...withoutFilters(this.#offer.filters) }));
      return html`${_('Nothing matches.')} <a${clearAll}>${_('Show all')}</a>`;
    }
    if (!search) return this.#options.empty ?? _('There is nothing here yet.');
    const clear = renderAttributes(state.link('clear', { q: undefined }));
    return html`${_('Nothing matches “{search}”.', { search })} <a${clear}>${_('Clear the search')}</a>`;
  }

  /** An action on a key that two rows share would reach a row that the user did not pick. */
  #keysOf(rows: readonly Row[]): string[] {
    const { key } = this.#options;
    if (key === undefined) return [];
    const keys = rows.map((row) => {
      const value: unknown = typeof key === 'function' ? key(row) : row[key];
      return value instanceof Date ? value.toISOString() : String(value ?? '');
    });
    const bad = keys.find((each, at) => each === '' || keys.indexOf(each) < at);
    if (bad === undefined) return keys;
    throw new Error(`In the DataTable "${this.id}", ${bad ? `two rows have the key "${bad}"` : 'a row has no key'}.`);
  }

  #renderRow(row: Row, key: string | undefined): Html {
    const { columns, rowActions } = this.#options;
    const rowId = key && `${this.id}--row-${Buffer.from(key).toString('base64url')}`;
    const cells = columns.map((column, at) => {
      const own = { class: classOf(column) };
      return at === 0
        ? html`<th${renderAttributes({ ...own, scope: 'row', id: rowId && `${rowId}.name` })}>${cellOf(column, row)}</th>`
        : html`<td${renderAttributes(own)}>${cellOf(column, row)}</td>`;
    });
    if (!key || !rowId) return html`<tr>${cells}</tr>`;

    const nameKey = columns[0]?.key;
    const name = (nameKey && textOf(row[nameKey])) || key;
    const box =
      this.#isSelectable &&
      html`<td class="ctk-data-select"><input type="checkbox" id="${rowId}.select" form="${this.id}--bulk" name="key"
        value="${key}" autocomplete="off" aria-label="${_('Select {name}', { name })}"></td>`;
    const place = { form: `${this.id}--row`, rowId, key };
    const buttons = rowActions?.(row).map((action, at) => action && rowButton(action, at, place));
    return html`<tr id="${rowId}">${box}${cells}${buttons && html`<td class="ctk-data-actions">${buttons}</td>`}</tr>`;
  }
}
