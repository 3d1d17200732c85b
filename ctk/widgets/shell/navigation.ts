import querystring from 'node:querystring';
import type { RequestInfo } from '../../app/request.ts';
import { currentScope } from '../../app/scope.ts';
import { ANY_ORIGIN } from '../../app/urls.ts';
import { renderAttributes } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { decoration } from '../image.ts';

export interface NavigationItem {
  label: string;
  href: string;
  /** The name of a Lucide icon. */
  icon?: string;
}

export interface NavigationGroup {
  label: string;
  items: readonly NavigationItem[];
}

export type Navigation = readonly (NavigationItem | NavigationGroup)[];

interface Match {
  item: NavigationItem;
  /** Whether the request is for the item's own page, and not for one below it. */
  isExact: boolean;
  pathLength: number;
  queryLength: number;
}

function match(item: NavigationItem, request: RequestInfo): Match[] {
  if (!/^\/(?![/\\\t\r\n])/.test(item.href)) return [];
  const { pathname, searchParams } = new URL(item.href, ANY_ORIGIN);
  const path = querystring.unescape(pathname).replace(/\/$/, '');
  const isExact = request.path.replace(/\/$/, '') === path;
  // Every page is below the root, which would otherwise be marked on each page that has no item.
  const isBelow = path !== '' && request.path.startsWith(`${path}/`);
  const hasQuery = [...searchParams].every(([name, value]) => request.query.has(name, value));
  return (isExact || isBelow) && hasQuery
    ? [{ item, isExact, pathLength: path.length, queryLength: searchParams.size }]
    : [];
}

/** The item that covers the most of the request's path, and then of its query. */
function findCurrent(navigation: Navigation): Match | undefined {
  const request = currentScope()?.context.request;
  if (!request) return undefined;
  return navigation
    .flatMap((entry) => ('items' in entry ? entry.items : entry))
    .flatMap((item) => match(item, request))
    .sort((a, b) => b.pathLength - a.pathLength || b.queryLength - a.queryLength)[0];
}

export function renderNavigation(navigation: Navigation): Html {
  const current = findCurrent(navigation);
  const link = (item: NavigationItem): Html => {
    const mark = item === current?.item ? (current.isExact ? 'page' : 'true') : undefined;
    const attributes = renderAttributes({ href: item.href, 'aria-current': mark });
    return html`<li><a${attributes}>${item.icon && decoration(item.icon)}${item.label}</a></li>`;
  };
  const group = ({ label, items }: NavigationGroup): Html | false =>
    items.length > 0 &&
    html`<li><span aria-hidden="true">${label}</span><ul aria-label="${label}">${items.map(link)}</ul></li>`;
  return html`<ul>${navigation.map((entry) => ('items' in entry ? group(entry) : link(entry)))}</ul>`;
}
