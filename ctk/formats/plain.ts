import { Html, isRenderable } from '../widgets/html.ts';

export type Scalar = string | number | bigint | boolean | null | Date | Uint8Array;
export type PlainRecord = { readonly [name: string]: Plain };

/** What every format can hold. Numbers are finite, dates are valid, and a bigint is one that no number can hold. */
export type Plain = Scalar | readonly Plain[] | PlainRecord;

const MAX_DEPTH = 100;

/** A value as `JSON.stringify` would see it, except that dates, bytes, bigints, maps and sets are kept. */
export function toPlain(value: unknown, depth = 0): Plain {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== 'object' || value === null) return null;
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? null : value;
  if (value instanceof Uint8Array) return value;
  if (depth > MAX_DEPTH) throw new TypeError(`The data holds itself, or is more than ${MAX_DEPTH} levels deep.`);
  if ('toJSON' in value && typeof value.toJSON === 'function') return toPlain(value.toJSON(), depth + 1);
  if (value instanceof Html || isRenderable(value)) throw new TypeError('A widget or markup cannot be sent as data.');
  if (value instanceof Promise || isStream(value))
    throw new TypeError('The data holds a promise or a stream. Await it, or read it into an array.');
  if (Symbol.iterator in value && !(value instanceof Map))
    return Array.from(value as Iterable<unknown>, (each) => toPlain(each, depth + 1));
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(
    entries
      .filter(([, each]) => each !== undefined && typeof each !== 'function')
      .map(([name, each]) => [name, toPlain(each, depth + 1)]),
  );
}

export function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

export function isScalar(value: unknown): value is Scalar {
  return typeof value !== 'object' || value === null || value instanceof Date || value instanceof Uint8Array;
}

export function isRecord(value: unknown): value is PlainRecord {
  return !isScalar(value) && !Array.isArray(value);
}

export function scalarText(value: Scalar): string {
  if (value instanceof Date) return value.toISOString();
  return value instanceof Uint8Array ? Buffer.from(value).toString('base64') : String(value ?? '');
}

/** Bytes become base64, and a bigint its digits in quotes, which no reader rounds. */
export function toJson(value: Plain): string {
  if (Array.isArray(value)) return `[${value.map(toJson).join(',')}]`;
  if (isRecord(value)) {
    const members = Object.entries(value).map(([name, each]) => `${JSON.stringify(name)}:${toJson(each)}`);
    return `{${members.join(',')}}`;
  }
  return JSON.stringify(typeof value === 'bigint' || value instanceof Uint8Array ? scalarText(value) : value);
}
