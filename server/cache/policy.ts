// What may be kept, and for how long: RFC 9111, section 3, under the rule's policy.

import type { RuleSettings } from '../config/runtime.ts';
import { isEventStream } from '../gateway/headers.ts';
import type { HeaderList, Reply } from '../http/exchange.ts';
import { itemsOf, valuesOf } from '../http/headers.ts';
import type { Pattern } from '../patterns/pattern.ts';
import type { Request } from '../pipeline/request.ts';
import { parseHttpDate } from '../text/dates.ts';

export interface CachePolicy {
  /** A response is kept only if it says that it may be. */
  readonly needsPermission: boolean;
  readonly harmlessCookies: readonly Pattern[];
}

const FORBIDDING = /^(?:private|no-cache|no-store|must-revalidate|proxy-revalidate)\b/;

const forbids = (directives: readonly string[]): boolean => directives.some((each) => FORBIDDING.test(each));

/** Whether the request may be answered from the cache, and its response kept. */
export function isEligible({ settings, exchange, user, approval, failed }: Request): boolean {
  const { cache, expiration } = settings;
  if (!cache || user || approval || failed) return false;
  if (expiration && (!expiration.maxAge || forbids(expiration.directives))) return false;
  const added = addedHeaders(settings);
  if (forbids(itemsOf(added, 'cache-control')) || itemsOf(added, 'vary').includes('*')) return false;
  // A page and a WebSocket may share an address.
  if (exchange.upgrade) return false;
  const isPlainGet = exchange.method === 'GET' && exchange.bodyLength === 0 && !exchange.isSecure;
  return isPlainGet && exchange.header('authorization') === undefined && exchange.header('range') === undefined;
}

/** The request headers that a copy depends on. An application may compress without saying so in Vary. */
export function selectorsOf({ settings }: Request, { headers }: Reply): string[] {
  const names = itemsOf([...headers, ...addedHeaders(settings)], 'vary');
  return [...new Set(valuesOf(headers, 'content-encoding').length > 0 ? [...names, 'accept-encoding'] : names)];
}

/** What the rule adds once a response has passed the cache. */
function addedHeaders({ headerOperations = [] }: RuleSettings): HeaderList {
  return headerOperations.flatMap(({ name, value }) => (value === undefined ? [] : [[name, value] as const]));
}

/** Seconds for which the response may be reused: 0 if not at all, Infinity if nothing sets an end. */
export function lifetimeOf({ settings: { cache, expiration } }: Request, { status, headers }: Reply): number {
  if (!cache || status !== 200 || itemsOf(headers, 'vary').includes('*')) return 0;
  const isHarmless = (cookie: string): boolean =>
    cache.harmlessCookies.some((pattern) => pattern.test(`Set-Cookie: ${cookie}`));
  if (!valuesOf(headers, 'set-cookie').every(isHarmless)) return 0;
  if (isEventStream(headers)) return 0;
  if (expiration?.maxAge && !cache.needsPermission) return expiration.maxAge;

  const directives = itemsOf(headers, 'cache-control');
  if (forbids(directives) || itemsOf(headers, 'pragma').includes('no-cache')) return 0;
  const stated = statedLifetime(headers, directives);
  if (stated === 0 || (stated === undefined && cache.needsPermission && !directives.includes('public'))) return 0;
  return expiration?.maxAge ?? stated ?? Infinity;
}

/** A lifetime that cannot be read has already ended. */
function statedLifetime(headers: HeaderList, directives: readonly string[]): number | undefined {
  const find = (name: string): string | undefined => directives.find((each) => each.startsWith(`${name}=`));
  const maxAge = find('s-maxage') ?? find('max-age');
  if (maxAge) return Number(/="?(\d+)"?$/.exec(maxAge)?.[1] ?? 0);
  const [expires] = valuesOf(headers, 'expires');
  return expires === undefined ? undefined : Math.max(0, parseHttpDate(expires) - Date.now() / 1000) || 0;
}
