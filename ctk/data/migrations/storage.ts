// How each kind of column is kept on each engine. docs/data/migrations.md has the same table.
import type { ColumnKind, ColumnModel } from '../tables/model.ts';
import { MAX_INDEXED_LENGTH } from '../tables/models.ts';

export type Engine = 'sqlite' | 'postgresql' | 'mysql';

type Family = Exclude<ColumnKind, 'password' | 'reference' | 'upload'>;

/** A column's type, apart from any engine. `other` is one that we never make. Only text has a `length`. */
export interface Storage {
  family: Family | 'other';
  length?: number;
}

const HASH_LENGTH = 255;

// SQLite's driver decodes by these names. JSON_TEXT has "TEXT" in it so that SQLite never turns its "1.0" into a number.
const TYPES: Record<Family, Record<Engine, string>> = {
  text: { sqlite: 'TEXT', postgresql: 'text', mysql: 'longtext' },
  integer: { sqlite: 'INTEGER', postgresql: 'bigint', mysql: 'bigint' },
  number: { sqlite: 'REAL', postgresql: 'double precision', mysql: 'double' },
  boolean: { sqlite: 'BOOLEAN', postgresql: 'boolean', mysql: 'tinyint(1)' },
  date: { sqlite: 'DATE', postgresql: 'date', mysql: 'date' },
  time: { sqlite: 'TIME', postgresql: 'time(0) without time zone', mysql: 'time' },
  datetime: { sqlite: 'TIMESTAMP', postgresql: 'timestamp(3) with time zone', mysql: 'datetime(3)' },
  json: { sqlite: 'JSON_TEXT', postgresql: 'jsonb', mysql: 'json' },
  blob: { sqlite: 'BLOB', postgresql: 'bytea', mysql: 'longblob' },
};

/** Other spellings, as in a table made by hand, of types that hold the same values. */
const SYNONYMS: [RegExp, Family][] = [
  [/^(big)?int(eger)?(\(\d+\))?$/, 'integer'],
  [/^timestamp(\([3-6]\))? with time zone$|^datetime\([3-6]\)$/, 'datetime'],
  [/^time without time zone$/, 'time'],
];

export function storageOf({ kind, maxLength = Infinity }: Pick<ColumnModel, 'kind' | 'maxLength'>): Storage {
  if (kind === 'password') return { family: 'text', length: HASH_LENGTH };
  if (kind === 'reference') return { family: 'integer' };
  if (kind === 'upload') return { family: 'json' };
  // MySQL counts each VARCHAR at its fullest against the 64 KB of a row, so only text that an index could hold is one.
  return kind === 'text' && maxLength <= MAX_INDEXED_LENGTH
    ? { family: kind, length: Math.max(maxLength, 1) }
    : { family: kind };
}

export function sqlType({ family, length }: Storage, engine: Engine): string {
  return length ? `varchar(${length})` : TYPES[family as Family][engine];
}

export function parseType(reported: string, engine: Engine): Storage {
  const type = reported.toLowerCase();
  const length = /^(?:varchar|character varying) ?\((\d+)\)$/.exec(type)?.[1];
  if (length) return { family: 'text', length: Number(length) };
  const family = (Object.keys(TYPES) as Family[]).find((each) => TYPES[each][engine].toLowerCase() === type);
  return { family: family ?? SYNONYMS.find(([pattern]) => pattern.test(type))?.[1] ?? 'other' };
}

/** Whether a column of that storage takes the value, and gives the same one back. */
export function fits(value: unknown, { family, length = Infinity }: Storage): boolean {
  const text = typeof value === 'string' ? value : undefined;
  switch (family) {
    case 'text':
      return text !== undefined && !text.includes('\0') && (text.length <= length || [...text].length <= length);
    case 'integer':
      return Number.isSafeInteger(value);
    case 'number':
      return Number.isFinite(value);
    case 'boolean':
      return typeof value === 'boolean';
    case 'date':
      return text !== undefined && new Date(text).toJSON()?.slice(0, 10) === text;
    case 'time':
      return /^([01]\d|2[0-3])(:[0-5]\d){2}$/.test(text ?? '');
    case 'datetime':
      return value instanceof Date && !Number.isNaN(value.getTime());
    case 'blob':
      return value instanceof Uint8Array;
    default:
      return family === 'json';
  }
}
