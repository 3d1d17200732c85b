// What the service is told of a request.
import { HOP_BY_HOP } from '../../gateway/headers.ts';
import { connectionOptions } from '../../gateway/proxy/edits.ts';
import type { HeaderList } from '../../http/exchange.ts';
import type { Request } from '../../pipeline/request.ts';
import { encodePath, encodeUnsafe, withQuery } from '../../text/url.ts';
import { plainName } from './header-names.ts';

/** These are about a body that is not sent, or about the page and not the service's answer. */
const BESIDE_THE_POINT = /^(?:host|expect|proxy|range|if-.*|content-.*)$/;
/** A service may take any of these for the server's word on who asks for what. */
const DESCRIPTIONS = /^(?:forwarded|x-real-ip|x-(?:forwarded|original)-.*|x-auth-request-redirect)$/;

/** Built from the path that the rules saw, so that the service cannot read it as another. */
export function servedUri({ userPrefix, path, pathInfo, query }: Request): string {
  return withQuery(encodePath(userPrefix + path + pathInfo), encodeUnsafe(query).replaceAll('#', '%23'));
}

/** All but Host. */
export function questionHeaders(request: Request): HeaderList {
  const { exchange, target, site } = request;
  const named = connectionOptions(exchange.header('connection') ?? '');
  const own = exchange.headerLines().filter(([spelling]) => {
    const name = plainName(spelling);
    if (HOP_BY_HOP.has(name) || named.includes(spelling.toLowerCase())) return false;
    return !BESIDE_THE_POINT.test(name) && !DESCRIPTIONS.test(name) && !site.identityHeaders?.has(name);
  });

  const scheme = exchange.isSecure ? 'https' : 'http';
  // The name that chose the site, and not the client's spelling of it, which the service's rules might miss.
  const host = target.host + (/:\d+$/.exec(target.authority)?.[0] ?? '');
  const uri = servedUri(request);
  return [
    ...own,
    ['X-Forwarded-Method', exchange.method],
    ['X-Forwarded-Proto', scheme],
    ['X-Forwarded-Host', host],
    ['X-Forwarded-Uri', uri],
    // The client alone: a service takes the first address of a list, which a client could have written.
    ['X-Forwarded-For', exchange.peer.address],
    ['X-Real-IP', exchange.peer.address],
    ['X-Original-Method', exchange.method],
    ['X-Original-URL', `${scheme}://${host}${uri}`],
  ];
}
