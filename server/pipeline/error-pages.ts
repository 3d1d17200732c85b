// Serving one of the site's own pages in place of the built-in page for a status.
import { Readable } from 'node:stream';
import type { Exchange, HeaderList, Reply } from '../http/exchange.ts';
import { without } from '../http/headers.ts';
import { HTML_TYPE } from '../pages/layout.ts';
import { renderStatusPage } from '../pages/status-page.ts';
import { disguise, withHeaders } from './disguise.ts';
import type { Failure } from './outcome.ts';
import type { Request } from './request.ts';

const NOT_CACHED: HeaderList = [
  ['Cache-Control', 'no-cache'],
  ['Pragma', 'no-cache'],
];

const hidden = (...names: string[]): Record<string, undefined> =>
  Object.fromEntries(names.map((name) => [name, undefined]));

/** These speak of what failed, not of the page that says so. */
const CONDITIONS = hidden('range', 'if-range', 'if-match', 'if-none-match', 'if-modified-since', 'if-unmodified-since');
const BODY_HEADERS = hidden('content-length', 'content-type', 'content-encoding', 'transfer-encoding', 'expect');

export function builtInPage({ target, runtime }: Request, { status, headers }: Failure): Reply {
  const location = headers.find(([name]) => name.toLowerCase() === 'location')?.[1];
  const body = renderStatusPage({ status, path: target.path, location, product: runtime.product });
  return { status, headers: [...headers, HTML_TYPE, ...(status >= 400 ? NOT_CACHED : [])], body };
}

/** Makes the request one for an error page, which belongs to the site and never to a user's directory. */
export function enterErrorPage(request: Request, { status, headers }: Failure): void {
  request.failed = { status, headers, path: request.userPrefix + request.path, query: request.query };
  request.userPrefix = '';
  request.userRoot = undefined;
  const exchange = withoutConditions(request.received);
  request.exchange = status === 404 && isBodyUnread(exchange) ? exchange : asPlainGet(exchange);
}

export function withoutConditions(exchange: Exchange): Exchange {
  return withHeaders(exchange, CONDITIONS);
}

/** Some sites send every missing path to one script, which then needs the method and the body. */
function isBodyUnread(exchange: Exchange): boolean {
  return exchange.bodyLength === 0 || !exchange.body().readableDidRead;
}

/** A body that was refused, or is partly spent, must not reach an application. */
function asPlainGet(exchange: Exchange): Exchange {
  const method = exchange.method === 'HEAD' ? 'HEAD' : 'GET';
  return disguise(withHeaders(exchange, BODY_HEADERS), { method, bodyLength: 0, body: () => Readable.from([]) });
}

/** A filter. An error page takes the status and headers of the failure, unless an application chose another status. */
export function restoreFailure({ failed }: Request, reply: Reply): Reply {
  if (!failed || (reply.status !== 200 && reply.status !== failed.status)) return reply;
  const own = without(reply.headers, 'etag', 'last-modified', 'accept-ranges', 'cache-control', 'expires', 'pragma');
  return { ...reply, status: failed.status, headers: [...failed.headers, ...own, ...NOT_CACHED] };
}
