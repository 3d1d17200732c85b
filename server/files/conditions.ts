// Conditional requests and ranges: RFC 9110, sections 13 and 14.
import type { Exchange } from '../http/exchange.ts';
import { parseHttpDate } from '../text/dates.ts';

export interface Version {
  readonly etag: string;
  /** Whole seconds since 1970. */
  readonly modified: number;
}

const CONDITIONS = ['if-none-match', 'if-modified-since', 'range', 'if-match', 'if-unmodified-since'];

/** Whether the request is for the whole thing, whatever its version. */
export function isUnconditional(exchange: Exchange): boolean {
  return CONDITIONS.every((name) => exchange.header(name) === undefined);
}

/** The status that a precondition calls for, or undefined to go ahead. */
export function checkPreconditions(exchange: Exchange, { etag, modified }: Version): 304 | 412 | undefined {
  const ifMatch = exchange.header('if-match');
  const hasChanged =
    ifMatch === undefined ? modified > parseHttpDate(exchange.header('if-unmodified-since')) : !lists(ifMatch, [etag]);
  if (hasChanged) return 412;

  const ifNoneMatch = exchange.header('if-none-match');
  const opaque = etag.replace(/^W\//, '');
  const isCurrent =
    ifNoneMatch === undefined
      ? modified <= parseHttpDate(exchange.header('if-modified-since'))
      : lists(ifNoneMatch, [opaque, `W/${opaque}`]);
  return isCurrent ? 304 : undefined;
}

function lists(header: string, tags: string[]): boolean {
  return header === '*' || header.split(',').some((tag) => tags.includes(tag.trim()));
}

/** The first and the last byte wanted. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** The range to send; undefined for the whole file. Of several, it is the first that the file can satisfy. */
export function chooseRange(
  exchange: Exchange,
  version: Version,
  size: number,
): ByteRange | 'unsatisfiable' | undefined {
  const header = exchange.method === 'GET' ? exchange.header('range') : undefined;
  if (!header || !/^bytes=/i.test(header)) return undefined;
  const ifRange = exchange.header('if-range');
  if (ifRange !== undefined && ifRange !== version.etag && parseHttpDate(ifRange) !== version.modified)
    return undefined;

  const ranges = header
    .slice('bytes='.length)
    .split(',')
    .map((text) => parseRange(text.trim(), size));
  if (ranges.includes(undefined)) return undefined;
  return ranges.find((range) => range && range.start <= range.end) ?? 'unsatisfiable';
}

/** Undefined if it is malformed. One that lies outside the file comes back with its start past its end. */
function parseRange(text: string, size: number): ByteRange | undefined {
  const [, first, last] = /^(\d*)-(\d*)$/.exec(text) ?? [];
  if (!first) return last ? { start: Math.max(0, size - Number(last)), end: size - 1 } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: Math.min(last ? Number(last) : Infinity, size - 1) };
}
