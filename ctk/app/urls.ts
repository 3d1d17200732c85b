import type { RequestInfo } from './request.ts';
import { currentScope } from './scope.ts';

const SAFE_SCHEMES = new Set(['http:', 'https:', 'mailto:', 'tel:']);
const BLOCKED = 'about:blank#blocked';

/** Stands in for the real origin when only a path matters. */
export const ANY_ORIGIN = 'http://origin.invalid';

/** The URL, or a dead one if following it could run a script. It is parsed as a browser would parse it. */
export function safeUrl(url: string): string {
  if (/^data:image\/(png|gif|jpeg|webp|avif)[;,]/.test(url)) return url;
  return URL.canParse(url, ANY_ORIGIN) && SAFE_SCHEMES.has(new URL(url, ANY_ORIGIN).protocol) ? url : BLOCKED;
}

/** A URL as the browser needs it: a path from the application's root gains the prefix that it is mounted under. */
export function appUrl(url: string): string {
  const isFromRoot = /^\/(?![/\\\t\r\n])/.test(url);
  return isFromRoot ? (currentScope()?.context.request.prefix ?? '') + url : safeUrl(url);
}

/** Whether routes can be published below it, as below `/images`. */
export function isPlainPath(path: string): boolean {
  return /^(\/[\w~-][\w.~-]*)+$/.test(path);
}

/** The start of a route's pattern, for a plain path. */
export function plainPattern(path: string): string {
  return `^${path.replaceAll('.', '\\.')}`;
}

/** The path and query of a request, as a link back to it. */
export function addressOf({ path, query }: Pick<RequestInfo, 'path' | 'query'>): string {
  return encodePath(path) + (query.size ? `?${query}` : '');
}

export function encodePath(path: string): string {
  return encodeURI(path).replace(/[?#]/g, encodeURIComponent);
}

/** Escapes what cannot stand in a `Location` header, and leaves existing escapes alone. */
export function encodeForHeader(url: string): string {
  return url.replace(/[^\x21-\x7e]+/gu, (text) =>
    Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}
