import { currentScope } from '../app/scope.ts';
import { appUrl } from '../app/urls.ts';
import { type Content, toMarkup } from '../widgets/html.ts';
import type { Writer } from './writer.ts';
import { escapeXml, XML_DECLARATION } from './xml.ts';

export interface FeedItem {
  title: string;
  /** An address, or a path in the application. */
  link?: string | null;
  /** A string is shown as text, and `html` as markup. */
  description?: Content;
  date?: Date | null;
  /** What tells a reader that it has seen the item. By default, the link. */
  id?: string | number;
}

/** @example { title: 'Images', item: (image) => ({ title: image.title, link: `/image/${image.id}` }) } */
export interface Feed<Row> {
  title: string;
  /** The site's page, by default the application's root. If it is a whole address, the items' paths take its origin. */
  link?: string;
  description?: string;
  item(row: Row): FeedItem;
}

export function rssWriter(feed: Feed<unknown>): Writer {
  const home = webAddress(feed.link ?? '/', requestOrigin());
  if (!home) throw new TypeError(`A feed's link must be an HTTP address or a path, not "${feed.link}".`);
  const about = tag('title', feed.title) + tag('link', home) + tag('description', feed.description ?? feed.title);
  return {
    type: 'application/rss+xml; charset=utf-8',
    start: () => `${XML_DECLARATION}<rss version="2.0"><channel>${about}\n`,
    row: (row) => `<item>${itemContent(feed.item(row), home)}</item>\n`,
    end: '</channel></rss>\n',
    broken: escapeXml,
  };
}

function itemContent({ title, link, description, date, id }: FeedItem, home: string): string {
  const address = link ? webAddress(link, home) : undefined;
  return [
    tag('title', title ?? ''),
    tag('link', address),
    // Readers take a description as HTML, so text is escaped for HTML and then again for XML.
    tag('description', toMarkup(description) || undefined),
    tag('pubDate', date && !Number.isNaN(date.getTime()) ? date.toUTCString() : undefined),
    id === undefined ? tag('guid', address) : `<guid isPermaLink="false">${escapeXml(String(id))}</guid>`,
  ].join('');
}

function tag(name: string, text: string | undefined): string {
  return text === undefined ? '' : `<${name}>${escapeXml(String(text))}</${name}>`;
}

function requestOrigin(): string {
  const request = currentScope()?.context.request;
  const origin = `${request?.secure ? 'https' : 'http'}://${request?.headers.host ?? ''}`;
  return URL.canParse(origin) ? new URL(origin).origin : 'http://localhost';
}

function webAddress(link: string, base: string): string | undefined {
  const url = appUrl(link);
  const address = URL.canParse(url, base) ? new URL(url, base).href : '';
  return /^https?:/.test(address) ? address : undefined;
}
