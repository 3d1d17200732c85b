// RFC 9113 §9.1.1: a browser reuses an HTTP/2 connection for every name that its certificate covers.
import type { Runtime } from '../config/runtime.ts';
import { PatternError } from '../patterns/pcre.ts';
import { canonicalHost, parseTarget } from '../pipeline/target.ts';
import type { Exchange } from './exchange.ts';

/** Whether the request's site would have made another handshake than the site of `serverName`, which made this one. */
export function isMisdirected(exchange: Exchange, serverName: string, { sites }: Runtime): boolean {
  // A client that named no server cannot do better on a new connection.
  if (serverName === '') return false;
  const authority = exchange.header('host') ?? '';
  if (authority.startsWith(serverName) && (authority[serverName.length] ?? ':') === ':') return false;
  const host = parseTarget(exchange)?.host;
  if (!host) return false;
  const credentialsFor = (name: string): unknown =>
    sites.choose(name, exchange.local.address).site.tls?.credentials ?? sites.fallback.tls?.credentials;
  try {
    return credentialsFor(host) !== credentialsFor(canonicalHost(serverName));
  } catch (error) {
    // A host pattern ran out of time, so the site is unknown.
    if (error instanceof PatternError) return true;
    throw error;
  }
}
