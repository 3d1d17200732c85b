import { type Content, html, Link, request, TextField } from '../../ctk/index.ts';
import { screenRegion } from './frame.ts';
import { card, emptyState } from './parts.ts';

interface PagedOptions<T> {
  /** The list's page, with the query that opens its tab. */
  href: string;
  placeholder: string;
  /** What the filter looks in. */
  textsOf(item: T): (string | undefined)[];
  size?: number;
  /** The page that has this item opens, unless the URL names another. */
  wanted?: T;
}

/** The part of a long list that the URL's `q` and `page` ask for. */
export class Paged<T> {
  readonly shown: T[];
  readonly #options: PagedOptions<T>;
  readonly #filter = request.query.get('q')?.trim() ?? '';
  readonly #page: number;
  readonly #pages: number;

  constructor(items: readonly T[], options: PagedOptions<T>) {
    const { textsOf, size = 25, wanted } = options;
    const sought = this.#filter.toLowerCase();
    const found = items.filter((item) => !sought || textsOf(item).some((text) => text?.toLowerCase().includes(sought)));
    const wantedPage = wanted === undefined ? 1 : Math.floor(found.indexOf(wanted) / size) + 1;
    this.#options = options;
    this.#pages = Math.ceil(found.length / size);
    this.#page = Math.max(1, Math.min(Number.parseInt(request.query.get('page') ?? '', 10) || wantedPage, this.#pages));
    this.shown = found.slice((this.#page - 1) * size, this.#page * size);
  }

  /** The filter above the table and the pager below it. `none` is for a list that is empty even without a filter. */
  around(table: Content, none: Content): Content {
    if (this.shown.length > 0) return [this.#filterField(), table, this.#pages > 1 && this.#pager()];
    if (!this.#filter) return card(undefined, none);
    const nothing = emptyState('search', 'Nothing found', `Nothing here matches “${this.#filter}”.`);
    return [this.#filterField(), card(undefined, nothing)];
  }

  #filterField(): Content {
    const { placeholder } = this.#options;
    const props = { id: 'filter', name: 'q', value: this.#filter, placeholder, 'aria-label': 'Filter' };
    const field = new TextField({ ...props, type: 'search' });
    return field.bind('input', field.jsToSetQuery(), screenRegion().jsToRefresh());
  }

  #pager(): Content {
    const [{ href }, page] = [this.#options, this.#page];
    const link = (to: number, caption: string): Content => {
      const query = new URLSearchParams({ q: this.#filter, page: String(to) });
      const url = `${href}${href.includes('?') ? '&' : '?'}${query}`;
      return to >= 1 && to <= this.#pages && new Link(url, caption, { variant: 'default' });
    };
    return html`<nav class="pager" aria-label="Pages">${link(page - 1, 'Previous')}<span>Page ${page} of ${this.#pages}</span>${link(page + 1, 'Next')}</nav>`;
  }
}
