import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { Action } from '../../protocol.ts';
import { type Attributes, type Props, renderAttributes } from '../attributes.ts';
import { type Content, type Html, html } from '../html.ts';
import { decoration } from '../image.ts';
import { Refreshable } from '../refreshable.ts';
import { Container } from '../widget.ts';

export interface PaginatorProps extends Props {
  /** The page to show when the URL names none, from 1. */
  page?: number;
  itemsPerPage?: number;
}

/** One page of a list, and the number of items in all of it. */
export interface Slice {
  content: Content;
  total: number;
}

type Load = (range: { offset: number; limit: number }) => Slice | Promise<Slice>;

/** How many page links stand on each side of the current one. */
const REACH = 3;

/**
 * A long list, a page at a time. The page is kept in the URL's query under `name`, as in `?users=2`.
 *
 * @example new Paginator('users', { itemsPerPage: 10 }).add(...names.map((name) => new Box(name)))
 */
export class Paginator extends Container {
  readonly #firstPage: number;
  readonly #limit: number;
  readonly #region: Refreshable;
  #load: Load = ({ offset, limit }) => ({ content: this.children.slice(offset, offset + limit), total: this.length });

  constructor(
    readonly name: string,
    { page = 1, itemsPerPage = 20, ...props }: PaginatorProps = {},
  ) {
    super({ ...props, id: props.id ?? `ctk-paginator-${name}` });
    if (!/^[\w.-]+$/.test(name ?? '')) {
      throw new TypeError('A Paginator needs a name of letters, digits and "_.-", as in "users".');
    }
    for (const [option, value] of Object.entries({ page, itemsPerPage })) {
      if (!Number.isInteger(value) || value < 1) {
        throw new RangeError(`A Paginator's ${option} must be a whole number above 0, not ${value}.`);
      }
    }
    this.#firstPage = page;
    this.#limit = itemsPerPage;
    this.#region = new Refreshable({ id: `ctk-paginator-${name}--page` }).register(() => this.#renderPage());
  }

  /** For a list that is too long to add whole: `load` fetches only the page that is shown. */
  register(load: Load): this {
    this.#load = load;
    return this;
  }

  jsToRefresh(): Action {
    return this.#region.jsToRefresh();
  }

  override render(): Html {
    return html`<div${this.attributes({ 'data-ctk-paginator': this.name })}>${this.#region}</div>`;
  }

  #renderPage(): Content | Promise<Content> {
    const asked = queryOfRequest().get(this.name) ?? '';
    const page = /^[1-9]\d{0,8}$/.test(asked) ? Number(asked) : this.#firstPage;
    return this.#withSlice(page, (slice) => {
      // The list may have shrunk since the link was made.
      const last = this.#lastPage(slice);
      if (page <= last) return this.#renderSlice(slice, page);
      return this.#withSlice(last, (lastSlice) => this.#renderSlice(lastSlice, last));
    });
  }

  /** Stays synchronous if the loader is, so that the widget can be rendered outside a request too. */
  #withSlice(page: number, use: (slice: Slice) => Content | Promise<Content>): Content | Promise<Content> {
    const slice = this.#load({ offset: (page - 1) * this.#limit, limit: this.#limit });
    return slice instanceof Promise ? slice.then(use) : use(slice);
  }

  #lastPage({ total }: Slice): number {
    if (!Number.isInteger(total) || total < 0) {
      throw new RangeError(`The total of the Paginator "${this.name}" must be a whole number, not ${total}.`);
    }
    return Math.max(1, Math.ceil(total / this.#limit));
  }

  #renderSlice(slice: Slice, page: number): Html {
    const last = this.#lastPage(slice);
    return html`<div>${slice.content}</div>${last > 1 && this.#renderPager(page, last, slice.total)}`;
  }

  #renderPager(page: number, last: number, total: number): Html {
    const near = Array.from({ length: 2 * REACH + 1 }, (_each, index) => page - REACH + index);
    const shown = [...new Set([1, ...near.filter((each) => each > 1 && each < last), last])];
    const numbers = shown.map((number, index) => [
      number > (shown[index - 1] ?? 0) + 1 && html`<span aria-hidden="true">…</span>`,
      this.#renderLink(String(number), number, number, {
        'aria-label': _('Page {number}', { number }),
        'aria-current': number === page ? 'page' : undefined,
      }),
    ]);
    const step = (key: string, to: number, icon: string, label: string): Html =>
      this.#renderLink(key, to >= 1 && to <= last ? to : undefined, decoration(icon), { 'aria-label': label });
    const range = { first: (page - 1) * this.#limit + 1, last: Math.min(total, page * this.#limit), total };
    return html`<nav class="ctk-pager" id="${this.id}--pager" aria-label="${_('Pages')}">${[
      html`<span id="${this.id}--count" role="status">${_('{first}–{last} of {total}', range)}</span>`,
      step('previous', page - 1, 'chevron-left', _('Previous page')),
      numbers,
      step('next', page + 1, 'chevron-right', _('Next page')),
    ]}</nav>`;
  }

  /** A link to no page stays the same element, so that it keeps the focus on reaching an end. */
  #renderLink(key: string, page: number | undefined, face: Content, own: Attributes): Html {
    const query = queryOfRequest();
    query.set(this.name, String(page));
    const target = page
      ? { href: `?${query}`, 'data-ctk-page': page }
      : { role: 'link', 'aria-disabled': true, tabindex: -1 };
    const attributes = renderAttributes({ id: `${this.id}--go-${key}`, ...target, ...own });
    return html`<a class="ctk-button ctk-quiet"${attributes}>${face}</a>`;
  }
}

function queryOfRequest(): URLSearchParams {
  return new URLSearchParams(currentScope()?.context.request.query);
}
