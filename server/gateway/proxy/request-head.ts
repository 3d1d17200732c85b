import { unforgedHeaders } from '../../auth/forward/header-names.ts';
import type { HeaderList } from '../../http/exchange.ts';
import { HEADER_NAME, HEADER_VALUE } from '../../http/headers.ts';
import type { Request } from '../../pipeline/request.ts';
import { wireFromText } from '../../text/bytes.ts';
import { decodePath, encodePath, withQuery } from '../../text/url.ts';
import { GatewayError } from '../gateway-error.ts';
import type { Field } from '../head-reader.ts';
import { HOP_BY_HOP } from '../headers.ts';
import type { Source } from '../source.ts';
import type { Upload } from '../upload.ts';
import { compileAdditions, compileRewrites, connectionOptions, lowerCaseSet } from './edits.ts';
import type { ProxyOptions } from './options.ts';

export interface RequestHead {
  readonly target: string;
  readonly headers: HeaderList;
}

/** Spent here, or meant for a proxy. An application behind CGI would take Proxy for its HTTP_PROXY. */
const WITHHELD = ['host', 'expect', 'content-length', 'proxy', 'proxy-authorization'];
/** Many applications read `_` or `.` as `-`, so a client could forge ours with the other spelling. */
const SET_BY_US = /^x[-_.](?:real[-_.]ip|forwarded[-_.](?:for|host|proto|ssl))$/i;
/** Many servers do not read a body that comes with these. */
export const USUALLY_BODILESS = new Set(['GET', 'HEAD', 'DELETE', 'OPTIONS', 'TRACE']);
const DOT_SEGMENT = /(?:^|\/)\.\.(?:\/|$)/;

export function compileRequestHead(
  options: ProxyOptions,
): (request: Request, source: Source, upload: Upload) => RequestHead {
  const hidden = lowerCaseSet([...HOP_BY_HOP, ...WITHHELD, ...(options.in_header_hide ?? [])]);
  const add = compileAdditions(options.in_header_add);
  const rewrite = compileRewrites(options.in_rewrite_request);
  return (request, source, upload) => {
    const { exchange, target } = request;
    const host =
      (options.in_preserve_host && target.authority) || ('path' in source.endpoint ? 'localhost' : source.label);
    const headers = add(forwardedHeaders(request, host, hidden));
    const hasLength = upload.isDeclared || !USUALLY_BODILESS.has(exchange.method);
    return {
      target: forwardedTarget(request, rewrite),
      headers: hasLength ? [...headers, ['Content-Length', String(upload.length)]] : headers,
    };
  };
}

/** The head as it is sent. Throws for a malformed header, which could otherwise start a request of its own. */
export function encodeRequestHead(method: string, { target, headers }: RequestHead, keepAlive: boolean): Buffer {
  let text = `${method} ${target} HTTP/1.1\r\n`;
  for (const [name, value] of headers) {
    if (!HEADER_NAME.test(name) || !HEADER_VALUE.test(value))
      throw new TypeError(`The header ${JSON.stringify(name)} holds a character that no header can.`);
    text += `${name}: ${value}\r\n`;
  }
  return Buffer.from(text + (keepAlive ? 'Connection: keep-alive\r\n\r\n' : 'Connection: close\r\n\r\n'), 'latin1');
}

function forwardedHeaders(request: Request, host: string, hidden: ReadonlySet<string>): HeaderList {
  const { exchange } = request;
  const connection = exchange.header('connection');
  const named = connection === undefined ? undefined : connectionOptions(connection);
  const headers: Field[] = [['Host', host]];
  let earlierPeers = '';
  let claimedHost: string | undefined;
  for (const field of unforgedHeaders(request)) {
    const name = field[0].toLowerCase();
    if (hidden.has(name) || named?.includes(name)) continue;
    if (name === 'x-forwarded-for') earlierPeers += `${field[1]}, `;
    else if (name === 'x-forwarded-host')
      claimedHost = claimedHost === undefined ? field[1] : `${claimedHost}, ${field[1]}`;
    else if (!SET_BY_US.test(name)) headers.push(field);
  }
  // After the client's Connection header has had its say.
  if (request.approval) headers.push(...request.approval.headers);

  const { address } = exchange.peer;
  headers.push(['X-Forwarded-For', earlierPeers + lastHop(request, earlierPeers)], ['X-Real-IP', address]);
  headers.push(['X-Forwarded-Proto', exchange.isSecure ? 'https' : 'http']);
  headers.push(['X-Forwarded-SSL', exchange.isSecure ? 'on' : 'off']);
  const forwardedHost = claimedHost || ownHost(request);
  if (forwardedHost) headers.push(['X-Forwarded-Host', forwardedHost]);
  return headers;
}

/** A trusted proxy is named only after the list that gave the client's address. Otherwise it would pass for the client. */
function lastHop({ exchange, proxy, runtime }: Request, earlierPeers: string): string {
  const isListed = proxy && earlierPeers && runtime.server.trusted_proxies?.header.toLowerCase() === 'x-forwarded-for';
  return (isListed ? proxy : exchange.peer).address;
}

function ownHost({ exchange: { isSecure }, target: { host }, publicPort }: Request): string {
  const isUsualPort = !publicPort || publicPort === (isSecure ? 443 : 80);
  return !host || isUsualPort ? host : `${host}:${publicPort}`;
}

/** Built from the path that the rules saw, so that the source cannot read it as another. */
function forwardedTarget(request: Request, rewrite: (subject: string) => string | undefined): string {
  const path = request.path.slice(request.webDirectory.length) + request.pathInfo;
  const target = withQuery(encodePath(path), escapeBytes(wireFromText(request.query)));
  const rewritten = rewrite(target);
  // A group can complete a dot segment: `/img../key` under `^/img(.*)` and `/public/$1`.
  if (rewritten && DOT_SEGMENT.test(decodePath(rewritten.replace(/\?.*/, '')))) {
    throw new GatewayError(400, 'The rewritten path climbs out of its directory.');
  }
  const chosen = rewritten === undefined ? target : escapeBytes(rewritten);
  return chosen.startsWith('/') ? chosen : `/${chosen}`;
}

/** Escapes only what a request line cannot hold, since a query may be signed. */
function escapeBytes(wire: string): string {
  return wire.replace(/[^!-~]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`);
}
