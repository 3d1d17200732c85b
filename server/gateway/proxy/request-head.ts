import type { HeaderList } from '../../http/exchange.ts';
import { valuesOf, without } from '../../http/headers.ts';
import type { Request } from '../../pipeline/request.ts';
import { decodePath, encodePath, withQuery } from '../../text/url.ts';
import { GatewayError } from '../gateway-error.ts';
import type { Source } from '../source.ts';
import type { Upload } from '../upload.ts';
import { compileAdditions, compileRewrites, endToEnd, lowerCaseSet, toWire } from './edits.ts';
import type { ProxyOptions } from './options.ts';

export interface RequestHead {
  readonly target: string;
  readonly headers: HeaderList;
}

/** Spent here, or meant for a proxy. An application behind CGI would take Proxy for its HTTP_PROXY. */
const WITHHELD = ['host', 'expect', 'content-length', 'proxy', 'proxy-authorization'];
/** Many applications read `_` as `-`, so a client could forge ours with the other spelling. */
const SET_BY_US = /^x[-_](?:real[-_]ip|forwarded[-_](?:for|host|ssl))$/i;
const USUALLY_BODILESS = new Set(['GET', 'HEAD', 'DELETE', 'OPTIONS', 'TRACE']);
const DOT_SEGMENT = /(?:^|\/)\.\.(?:\/|$)/;

export function compileRequestHead(
  options: ProxyOptions,
): (request: Request, source: Source, upload: Upload) => RequestHead {
  const hidden = lowerCaseSet([...WITHHELD, ...(options.in_header_hide ?? [])]);
  const add = compileAdditions(options.in_header_add);
  const rewrite = compileRewrites(options.in_rewrite_request);
  return (request, source, upload) => {
    const { exchange, target } = request;
    const received = without(endToEnd(exchange.headerLines()), ...hidden);
    const host =
      (options.in_preserve_host && target.authority) || ('path' in source.endpoint ? 'localhost' : source.label);
    const passed = received.filter(([name]) => !SET_BY_US.test(name));
    const headers = add([['Host', host], ...passed, ...forwardingHeaders(request, received)]);
    const hasLength = upload.isDeclared || !USUALLY_BODILESS.has(exchange.method);
    return {
      target: forwardedTarget(request, rewrite),
      headers: hasLength ? [...headers, ['Content-Length', String(upload.length)]] : headers,
    };
  };
}

function forwardingHeaders({ exchange, target }: Request, received: HeaderList): HeaderList {
  const { peer, local, isSecure } = exchange;
  const isUsualPort = !local.port || local.port === (isSecure ? 443 : 80);
  const ownHost = target.host && (isUsualPort ? target.host : `${target.host}:${local.port}`);
  const host = valuesOf(received, 'x-forwarded-host').join(', ') || ownHost;
  const headers: HeaderList = [
    ['X-Forwarded-For', [...valuesOf(received, 'x-forwarded-for'), peer.address].join(', ')],
    ['X-Real-IP', peer.address],
    ['X-Forwarded-SSL', isSecure ? 'on' : 'off'],
  ];
  return host ? [...headers, ['X-Forwarded-Host', host]] : headers;
}

/** Built from the path that the rules saw, so that the source cannot read it as another. */
function forwardedTarget(request: Request, rewrite: (subject: string) => string | undefined): string {
  const path = request.path.slice(request.webDirectory.length) + request.pathInfo;
  const target = withQuery(encodePath(path), escapeBytes(toWire(request.query)));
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
