// The headings of a DataTable's columns, which also sort it.
import { _ } from '../../i18n/translate.ts';
import { classes, renderAttributes } from '../attributes.ts';
import { type Content, type Html, html } from '../html.ts';
import { decoration } from '../image.ts';
import type { DataColumn } from './columns.ts';
import type { DataQuery } from './source.ts';
import type { TableState } from './table-state.ts';

export function classOf<Row>({ align, wideOnly }: DataColumn<Row>): string | undefined {
  return classes(align && `ctk-data-${align}`, wideOnly && 'ctk-data-wide');
}

export function heading<Row>(column: DataColumn<Row>, at: number, state: TableState, { sort }: DataQuery<Row>): Html {
  const { key, title, sortable } = column;
  const order = sort && sort.key === key ? (sort.descending ? 'descending' : 'ascending') : undefined;
  const own = renderAttributes({ scope: 'col', class: classOf(column), 'aria-sort': order });
  if (!sortable) return html`<th${own}>${title}</th>`;
  const link = state.link(`sort-${at}`, { sort: order === 'ascending' ? `-${key}` : key });
  const icon = order ? { ascending: 'arrow-up', descending: 'arrow-down' }[order] : 'chevrons-up-down';
  return html`<th${own}><a${renderAttributes(link)}>${title}${decoration(icon)}</a></th>`;
}

/** Screen readers differ on whether they tell of a change to `aria-sort`. */
export function describeOrder<Row>(columns: readonly DataColumn<Row>[], { sort }: DataQuery<Row>): Content {
  const title = sort && columns.find(({ key }) => key === sort.key)?.title;
  if (!title) return undefined;
  return [', ', sort.descending ? _('by {title}, descending', { title }) : _('by {title}, ascending', { title })];
}
