import { formatListingTime } from '../text/dates.ts';
import { encodePath } from '../text/url.ts';
import { escapeHtml, renderPage } from './layout.ts';

export interface ListingEntry {
  name: string;
  /** Where the entry leads, relative to the listed directory and not yet encoded. */
  target: string;
  isDirectory: boolean;
  isLink: boolean;
  size: number;
  modified: Date;
  user: string;
  group: string;
}

/** Addresses of images. Undefined where there is none to show. */
export interface ListingIcons {
  readonly directory: string;
  readonly parent: string | undefined;
  urlOf(entry: ListingEntry): string | undefined;
}

export type Column = keyof typeof COLUMNS;

export interface Listing {
  path: string;
  entries: readonly ListingEntry[];
  columns: readonly Column[];
  /** `n`, `d` or `s` for name, date or size; a capital for descending. */
  order: string;
  /** Markup to show above the table. */
  notice: string;
  icons: ListingIcons;
  product: string;
}

interface ColumnView {
  title: string;
  order?: string;
  text(entry: ListingEntry): string;
}

const COLUMNS = {
  size: { title: 'Size', order: 's', text: describeSize },
  date: { title: 'Modified', order: 'd', text: (entry) => formatListingTime(entry.modified) },
  user: { title: 'Owner', text: (entry) => entry.user },
  group: { title: 'Group', text: (entry) => entry.group },
} satisfies Record<string, ColumnView>;

const STYLE = `
main{max-width:56rem;margin:0 auto}
h1{color:var(--muted);font-weight:400}
h1 a,h1 b{padding:0 .12em;font-weight:600}
h1 b{color:var(--text)}
section,aside{margin-top:1rem;border:1px solid var(--line);border-radius:10px;background:var(--card);overflow-x:auto}
aside{padding:.8rem 1rem}
pre{margin:0;white-space:pre-wrap;font-size:.85rem}
table{width:100%;border-collapse:collapse}
th,td{padding:.5rem 1rem;color:var(--muted);font-size:.875rem;text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}
th{font-weight:600}
th a{color:inherit}
[aria-sort]{color:var(--text)}
[aria-sort] a::after{content:" ↑"}
[aria-sort=descending] a::after{content:" ↓"}
td{border-top:1px solid var(--line)}
tbody tr:hover{background:var(--page)}
tr>:first-child{width:100%;text-align:left;white-space:normal;overflow-wrap:anywhere}
td a{display:flex;gap:.6rem;color:var(--text);font-size:.95rem}
td svg{flex:none;width:18px;height:22px;fill:none;stroke:var(--muted);stroke-width:1.7;stroke-linecap:round;stroke-linejoin:round}
td img{flex:none;width:18px;height:22px;object-fit:scale-down}
td .folder{stroke:var(--accent)}
@media(max-width:32rem){tr>:nth-child(n+3){display:none}}`;

const ICONS = `<svg display="none">
<symbol id="folder" viewBox="0 0 24 24"><path d="M3 7a2 2 0 0 1 2-2h4l2 3h8a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z"/></symbol>
<symbol id="file" viewBox="0 0 24 24"><path d="M14 3H7a2 2 0 0 0-2 2v14a2 2 0 0 0 2 2h10a2 2 0 0 0 2-2V8zv5h5"/></symbol>
<symbol id="up" viewBox="0 0 24 24"><path d="M5 9l5-5 5 5M10 4v12a4 4 0 0 0 4 4h5"/></symbol>
</svg>`;

export function renderListing({ path, entries, columns, order, notice, icons, product }: Listing): Buffer {
  const views = columns.map((column): ColumnView => COLUMNS[column]);
  const rows = entries.map((entry) => {
    const image = icon(icons.urlOf(entry), entry.isDirectory ? 'folder' : 'file');
    const cells = views.map((view) => view.text(entry));
    return row(image, linkTo(entry), entry.isDirectory ? `${entry.name}/` : entry.name, cells);
  });
  if (rows.length === 0) rows.push(`<tr><td colspan="${views.length + 1}">This directory is empty.</td></tr>`);
  if (path !== '/')
    rows.unshift(row(icon(icons.parent, 'up'), '../', 'Parent Directory', Array(views.length).fill('')));

  const headings = [{ title: 'Name', order: 'n' }, ...views].map((view) => heading(view, order));
  const content = `${ICONS}
<h1>Index of ${breadcrumbs(path)}</h1>
${notice && `<aside>${notice}</aside>`}
<section><table>
<thead><tr>${headings.join('')}</tr></thead>
<tbody>
${rows.join('\n')}
</tbody>
</table></section>`;
  return renderPage({ title: `Index of ${path}`, style: STYLE, content, product });
}

export function linkTo({ target, isDirectory }: ListingEntry): string {
  // A colon in a relative link would read as a scheme.
  return encodePath(target).replaceAll(':', '%3A') + (isDirectory ? '/' : '');
}

/** The order that a click on a column's heading asks for. */
export function nextOrder(column: string, current: string): string {
  return current === column ? column.toUpperCase() : column;
}

function icon(url: string | undefined, builtIn: string): string {
  if (url) return `<img src="${escapeHtml(url)}" alt="">`;
  return `<svg class="${builtIn}" aria-hidden="true"><use href="#${builtIn}"/></svg>`;
}

function row(image: string, href: string, name: string, cells: string[]): string {
  const details = cells.map((cell) => `<td>${escapeHtml(cell)}</td>`).join('');
  return `<tr><td><a href="${escapeHtml(href)}">${image}${escapeHtml(name)}</a></td>${details}</tr>`;
}

function heading({ title, order }: Omit<ColumnView, 'text'>, current: string): string {
  if (!order) return `<th>${title}</th>`;
  const isAscending = current === order;
  const sort = current.toLowerCase() === order ? ` aria-sort="${isAscending ? 'ascending' : 'descending'}"` : '';
  return `<th${sort}><a href="?order=${nextOrder(order, current)}">${title}</a></th>`;
}

function breadcrumbs(path: string): string {
  const names = path.split('/').filter(Boolean);
  if (names.length === 0) return '<b>/</b>';
  const crumbs = names.map((name, index) => {
    const up = '../'.repeat(names.length - 1 - index);
    return up ? `<a href="${up}">${escapeHtml(name)}</a>/` : `<b>${escapeHtml(name)}</b>/`;
  });
  return `<a href="${'../'.repeat(names.length)}" aria-label="Top directory">/</a>${crumbs.join('')}`;
}

export function describeSize({ isDirectory, isLink, size }: ListingEntry): string {
  if (isLink) return 'link';
  if (isDirectory) return '-';
  const units = ['B', 'KB', 'MB', 'GB', 'TB'];
  const power = Math.min(Math.floor(Math.log2(size || 1) / 10), units.length - 1);
  return `${(size / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}
