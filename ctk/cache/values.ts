// Values as JSON. What JSON lacks is written as { "$": kind, "v": … }. A whole number stays bare, so a store can add to it.

type Tagged = { $: keyof typeof REVIVERS; v: never };

const REVIVERS = {
  undefined: () => undefined,
  number: (text: string) => Number(text),
  bigint: (text: string) => BigInt(text),
  date: (time: number | null) => new Date(time ?? Number.NaN),
  buffer: (text: string) => Buffer.from(text, 'base64'),
  bytes: (text: string) => new Uint8Array(Buffer.from(text, 'base64')),
  set: (items: unknown[]) => new Set(items.map(revive)),
  map: (pairs: unknown[]) => new Map(pairs.map(revive) as [unknown, unknown][]),
  object: (fields: object) => mapValues(fields, revive),
};

const tagged = (kind: Tagged['$'], value?: unknown): object => ({ $: kind, v: value });

function mapValues(object: object, change: (value: unknown) => unknown): object {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));
}

function flatten(value: unknown, around: Set<unknown>): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === undefined) return tagged('undefined');
  if (Object.is(value, -0)) return tagged('number', '-0');
  if (typeof value === 'number') return Number.isFinite(value) ? value : tagged('number', String(value));
  if (typeof value === 'bigint') return tagged('bigint', String(value));
  if (typeof value !== 'object') throw new TypeError(`A ${typeof value} cannot be cached.`);
  if (value instanceof Date) return tagged('date', value.getTime());
  if (value instanceof Uint8Array) {
    return tagged(Buffer.isBuffer(value) ? 'buffer' : 'bytes', Buffer.from(value).toString('base64'));
  }
  if (around.has(value)) throw new TypeError('A value that holds itself cannot be cached.');
  around.add(value);
  const flat = flattenCollection(value, (item) => flatten(item, around));
  around.delete(value);
  return flat;
}

function flattenCollection(value: object, inner: (item: unknown) => unknown): unknown {
  if (Array.isArray(value)) return Array.from(value, inner);
  if (value instanceof Set) return tagged('set', Array.from(value, inner));
  if (value instanceof Map) return tagged('map', Array.from(value, inner));
  const prototype = Object.getPrototypeOf(value);
  if (prototype && Object.getPrototypeOf(prototype)) {
    const name = prototype.constructor.name;
    throw new TypeError(`An instance of ${name} cannot be cached, since it would lose its methods. Cache its data.`);
  }
  const fields = mapValues(value, inner);
  return '$' in fields ? tagged('object', fields) : fields;
}

function revive(flat: unknown): unknown {
  if (typeof flat !== 'object' || flat === null) return flat;
  if (Array.isArray(flat)) return flat.map(revive);
  return '$' in flat ? REVIVERS[(flat as Tagged).$]((flat as Tagged).v) : mapValues(flat, revive);
}

export function encodeValue(value: unknown): string {
  return JSON.stringify(flatten(value, new Set()));
}

export function decodeValue<T>(text: string): T {
  return revive(JSON.parse(text)) as T;
}
