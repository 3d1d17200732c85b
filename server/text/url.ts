import { bytesFromText, textFromBytes, textFromWire } from './bytes.ts';

const ESCAPE = /%([0-9a-f]{2})/gi;
const NOT_NORMAL = /\/\/|\/\.\.?(?:\/|$)/;

/** Percent-decodes a path from a request line, once. A malformed escape stays as it is. */
export function decodePath(wire: string): string {
  if (!wire.includes('%')) return textFromWire(wire);
  const bytes = wire.replace(ESCAPE, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return textFromBytes(Buffer.from(bytes, 'latin1'));
}

/** An absolute path with no empty, `.` or `..` segment. A `..` at the root stays at the root. */
export function normalizePath(path: string): string {
  if (path.startsWith('/') && !NOT_NORMAL.test(path)) return path;
  const segments = path.split('/');
  const kept: string[] = [];
  for (const segment of segments) {
    if (segment === '..') kept.pop();
    else if (isName(segment)) kept.push(segment);
  }
  const endsInDirectory = kept.length > 0 && !isName(segments.at(-1) ?? '');
  return `/${kept.join('/')}${endsInDirectory ? '/' : ''}`;
}

function isName(segment: string): boolean {
  return segment !== '' && segment !== '.' && segment !== '..';
}

/** Whether `path` is `directory` or lies below it. The directory has no final slash, so the root is ''. */
export function isWithin(path: string, directory: string): boolean {
  return path.startsWith(directory) && (path.length === directory.length || path[directory.length] === '/');
}

export function withoutFinalSlash(path: string): string {
  let end = path.length;
  while (path[end - 1] === '/') end--;
  return path.slice(0, end);
}

export function withQuery(path: string, query: string): string {
  return query ? `${path}?${query}` : path;
}

/** Encodes a decoded path for use in a URL. */
export function encodePath(path: string): string {
  return path.replace(/[^\w\-.~!$&'()*+,;=:@/]+/g, percentEncode);
}

/** Encodes decoded text so that it stays one value in a query. */
export function encodeQueryValue(text: string): string {
  return text.replace(/[^\w\-.~!$'()*,=:@/]+/g, percentEncode);
}

/** Encodes what no URL may hold, and leaves delimiters and existing escapes alone. */
export function encodeUnsafe(url: string): string {
  return url.replace(/[^\w\-.~!$&'()*+,;=:@/?#%[\]]+/g, percentEncode);
}

function percentEncode(text: string): string {
  return bytesFromText(text).toString('hex').toUpperCase().replace(/../g, '%$&');
}
