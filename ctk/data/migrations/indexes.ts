import { createHash } from 'node:crypto';
import type { TableModel } from '../tables/model.ts';
import type { Index } from './catalogue.ts';
import type { Engine } from './storage.ts';

const PREFIX = 'ctk:';
const MAX_NAME_LENGTH = 63;

/** The indexes that a table should have. */
export function indexesOf(model: TableModel, engine: Engine): Index[] {
  const columns = model.columns.filter(({ name }) => name !== 'id');
  const uniques = [...columns.filter(({ isUnique }) => isUnique).map(({ name }) => [name]), ...model.uniques];
  // Lists sort by `column, id`. Only SQLite reads that order straight from a unique index.
  const singles = columns.filter(({ isIndexed, isUnique }) => isIndexed && !(isUnique && engine === 'sqlite'));
  // SQLite and InnoDB end every index with the id by themselves.
  const sorts = [...singles.map(({ name }) => [name]), ...model.indexes].map((set) =>
    engine === 'postgresql' && !set.includes('id') ? [...set, 'id'] : set,
  );
  const indexes = [
    ...uniques.map((set) => index(model.name, set, true)),
    ...sorts.map((set) => index(model.name, set, false)),
  ];
  return [...new Map(indexes.map((each) => [each.name, each])).values()];
}

function index(table: string, columns: readonly string[], isUnique: boolean): Index {
  const kind = `${PREFIX}${isUnique ? 'unique' : 'index'}`;
  const hash = createHash('sha256').update(`${table}:${columns}`).digest('hex').slice(0, 10);
  const names = [`${kind}:${table}:${columns}`, `${kind}:${hash}:${columns}`];
  return { name: names.find(({ length }) => length <= MAX_NAME_LENGTH) ?? `${kind}:${hash}`, columns, isUnique };
}

/** Any other index was made by hand, and is left alone. */
export function isOurs({ name }: Index): boolean {
  return name.startsWith(PREFIX);
}

export function isSameIndex(one: Index, other: Index): boolean {
  return one.name === other.name && one.isUnique === other.isUnique && `${one.columns}` === `${other.columns}`;
}
