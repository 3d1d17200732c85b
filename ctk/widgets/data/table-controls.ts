// The search box above a DataTable, and the count and page links below it.
import { currentScope } from '../../app/scope.ts';
import { currentLanguage } from '../../i18n/languages.ts';
import { _ } from '../../i18n/translate.ts';
import { renderAttributes } from '../attributes.ts';
import { type Content, type Html, html } from '../html.ts';
import { decoration } from '../image.ts';
import { MAX_TEXT } from './filters.ts';
import type { Listing } from './source.ts';
import { type Change, MAX_PAGE, type TableState } from './table-state.ts';

/** Only a browser without the script needs these. With it, a field named "id" would hide the form's own id. */
export function keptFields(state: TableState, change: Change): Content {
  const kept = currentScope()?.rendering.isPartial ? [] : [...state.after(change)];
  return kept.map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`);
}

export function searchForm(state: TableState, title: string): Html {
  const { id } = state;
  const label = _('Search {title}', { title });
  return html`<form id="${id}--search" role="search" aria-label="${label}" data-ctk-record="${id}--search">
    <input id="${id}--q" class="ctk-input" type="search" name="${id}.q" value="${state.get('q').slice(0, MAX_TEXT)}"
      maxlength="${MAX_TEXT}" autocomplete="off" aria-label="${label}" placeholder="${_('Search')}" data-ctk-search>
    <noscript>${keptFields(state, { q: undefined })}</noscript></form>`;
}

export function countOf<Row>({ rows, total, hasMore, query }: Listing<Row>): string {
  if (rows.length === 0) return _('No results');
  const { format } = new Intl.NumberFormat(currentLanguage());
  const [first, last] = [query.offset + 1, query.offset + rows.length];
  const numbers = { first: format(first), last: format(last), total: format(total) };
  return hasMore ? _('{first}–{last} of more than {total}', numbers) : _('{first}–{last} of {total}', numbers);
}

export function sizeLinks<Row>(state: TableState, sizes: readonly number[], { query, total }: Listing<Row>): Content {
  if (sizes.length < 2 || total <= Math.min(...sizes)) return undefined;
  const links = sizes
    .toSorted((a, b) => a - b)
    .map((size) => {
      const named = { 'aria-label': _('{size} per page', { size }), 'aria-current': size === query.size };
      return html`<a${renderAttributes({ ...state.link(`size-${size}`, { size }), ...named })}>${size}</a>`;
    });
  return html`<div class="ctk-data-pages">${_('Per page')}&nbsp;${links}</div>`;
}

export function pageLinks<Row>(state: TableState, title: string, { query, pages, hasMore }: Listing<Row>): Content {
  if (pages < 2) return undefined;
  const last = Math.min(pages, MAX_PAGE);
  const exists = (page: number): boolean => page >= 1 && page <= last;
  const linkTo = (name: string, page: number, label: string, face: Content): Html => {
    const link = state.link(name, { page: page === 1 ? undefined : page });
    // At either end the link stays, dead, so that it does not drop the focus.
    const own = exists(page) ? link : { id: link.id, role: 'link', tabindex: -1, 'aria-disabled': true };
    return html`<a${renderAttributes({ ...own, 'aria-label': label, 'aria-current': page === query.page && 'page' })}>${face}</a>`;
  };
  const near = [...new Set([1, query.page - 1, query.page, query.page + 1, hasMore ? 1 : last])].filter(exists);
  const numbers = near.map((page, at) => [
    page - (near[at - 1] ?? 0) > 1 && html`<span aria-hidden="true">…</span>`,
    linkTo(`page-${page}`, page, _('Page {page}', { page }), page),
  ]);
  return html`<nav class="ctk-data-pages" aria-label="${_('Pages of {title}', { title })}">${[
    linkTo('previous', query.page - 1, _('Previous page'), decoration('chevron-left')),
    numbers,
    hasMore && html`<span aria-hidden="true">…</span>`,
    linkTo('next', query.page + 1, _('Next page'), decoration('chevron-right')),
  ]}</nav>`;
}
