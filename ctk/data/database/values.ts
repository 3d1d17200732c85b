// Values on their way to an engine, and whole numbers on their way back.

/** A value for a JSON column, where even a string or a number is stored as JSON. */
export class JsonValue {
  constructor(readonly value: unknown) {}

  toJSON(): unknown {
    return this.value;
  }
}

export type Parameter = null | string | number | bigint | boolean | Date | Buffer;

/**
 * Leaves the drivers nothing to interpret: mysql2 would make SQL of an object's keys, and libsql ends the process over
 * a type that it does not know. What one engine cannot store is refused on all.
 */
export function toParameter(value: unknown): Parameter {
  switch (typeof value) {
    case 'string':
      // PostgreSQL would fail a visitor's search for NUL. A value that is to be stored has been refused already.
      return value.replaceAll('\0', '\uFFFD');
    case 'boolean':
      return value;
    case 'bigint':
      if (BigInt.asIntN(64, value) === value) return value;
      throw new RangeError('A query was given a whole number of more than 64 bits.');
    case 'number':
      if (Number.isFinite(value)) return value;
      throw new RangeError(`A query was given the number ${value}.`);
    case 'object':
      if (value === null) return null;
      if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
      if (value instanceof Promise) throw new TypeError('A query was given a promise. Is an "await" missing?');
      if (!(value instanceof Date)) return JSON.stringify(value);
      if (value.getUTCFullYear() >= 1 && value.getUTCFullYear() <= 9999) return value;
      throw new RangeError('A query was given a date that is invalid, or outside the years 1 to 9999.');
    case 'undefined':
      throw new TypeError('A query was given undefined. For no value, give null.');
    default:
      throw new TypeError(`A query was given a ${typeof value}, which a database cannot store.`);
  }
}

/** A number, unless that would round it. */
export function toInteger(digits: string | bigint): number | bigint {
  const number = Number(digits);
  return Number.isSafeInteger(number) ? number : BigInt(digits);
}

/** Reads "2026-12-24 18:00:00" and its ISO form. Without a zone, the time is UTC. */
export function toDate(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  return new Date(/^[\d-]+[ T][\d:.]+$/.test(value) ? `${value.replace(' ', 'T')}Z` : value);
}

export function toBoolean(value: unknown): unknown {
  return typeof value === 'number' ? value !== 0 : value;
}
