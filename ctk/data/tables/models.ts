// From declarations to models. What would fail on any of the engines is refused here, on all of them.
import { nameInWords } from '../../widgets/schema/fields.ts';
import { checkOptions, columnOf, ID } from './columns.ts';
import type { Table } from './declare.ts';
import type { ColumnModel, TableModel } from './model.ts';
import type { Tables } from './types.ts';

/** The characters of text in one index. At four bytes each, they fit in an entry of PostgreSQL's and of InnoDB's. */
export const MAX_INDEXED_LENGTH = 640;

/** PostgreSQL and SQLite have columns of these names in every table. */
const SYSTEM_COLUMNS = /^(rowid|oid|tableoid|ctid|[xc]m(in|ax))$/i;

/** The model of each table. Throws a `TypeError` that names the first bad declaration. */
export function modelsOf(tables: Tables): ReadonlyMap<string, TableModel> {
  const models = new Map<string, TableModel>();
  for (const [name, declaration] of Object.entries(tables)) {
    within(`The table "${name}"`, () => {
      checkName(name, [...models.keys()]);
      if (/^(sqlite_|pg_|ctk_schema$)/i.test(name)) throw new TypeError('That name is reserved.');
      if (!declaration?.columns || !declaration.options) throw new TypeError('Declare it with table({ … }).');
    });
    models.set(name, modelOf(name, declaration));
  }
  for (const { name, columns } of models.values())
    for (const column of columns) within(`The column "${name}.${column.name}"`, () => checkReference(column, models));
  return models;
}

function within<Result>(place: string, run: () => Result): Result {
  try {
    return run();
  } catch (cause) {
    throw new TypeError(`${place} is declared wrongly. ${(cause as Error).message}`, { cause });
  }
}

function checkName(name: string, taken: string[]): void {
  if (!/^[a-z]\w{0,54}$/i.test(name))
    throw new TypeError('A name has at most 55 letters, digits and underscores, and starts with a letter.');
  if (name in Object.prototype) throw new TypeError('That name is reserved: every JavaScript object has it.');
  const twin = taken.find((other) => other.toLowerCase() === name.toLowerCase());
  if (twin) throw new TypeError(`There is already "${twin}", and some databases ignore case.`);
}

function modelOf(name: string, { columns: declarations, options }: Table): TableModel {
  const inIndexes = [options.unique ?? [], options.index ?? []].flat(2);
  const columns = [ID];
  for (const [key, declaration] of Object.entries(declarations)) {
    within(`The column "${name}.${key}"`, () => {
      if (key === 'id') throw new TypeError('Every table has an id already.');
      if (SYSTEM_COLUMNS.test(key)) throw new TypeError('That name is reserved.');
      const taken = columns.map((column) => column.name);
      checkName(key, taken);
      const column = columnOf(key, declaration, inIndexes.includes(key));
      if (column.isIndexed) checkIndexLength([column]);
      columns.push(column);
    });
  }
  return within(`The table "${name}"`, () => {
    checkOptions(options, 'label plural title unique index');
    const label = options.label ?? nameInWords(name);
    const uniques = setsOf(options.unique, columns, { isUnique: true, isIndexed: true });
    const indexes = setsOf(options.index, columns, { isIndexed: true });
    const title = titleOf(options.title, columns);
    return { name, label, plural: options.plural ?? pluralOf(label), columns, title, uniques, indexes };
  });
}

function find(columns: readonly ColumnModel[], name: string): ColumnModel {
  const column = columns.find((each) => each.name === name);
  if (!column) throw new TypeError(`"${name}" is not one of: ${columns.map((each) => each.name).join(', ')}.`);
  return column;
}

/** The sets of several columns. A set of one becomes that column's own `flags`. */
function setsOf(sets: TableModel['indexes'] = [], columns: ColumnModel[], flags: Partial<ColumnModel>) {
  if (!Array.isArray(sets) || !sets.every((set) => Array.isArray(set) && set.length > 0))
    throw new TypeError("unique and index are lists of lists, such as [['a', 'b']].");
  for (const set of sets as string[][]) {
    if (new Set(set).size < set.length) throw new TypeError(`The index on ${set.join(', ')} names a column twice.`);
    const members = set.map((name) => find(columns, name));
    checkIndexLength(members);
    if (members.length === 1 && members[0] !== ID) Object.assign(members[0] as ColumnModel, flags);
  }
  return sets.filter((set) => set.length > 1) as TableModel['indexes'];
}

function checkIndexLength(columns: ColumnModel[]): void {
  const length = columns.reduce((sum, { maxLength = 0 }) => sum + maxLength, 0);
  if (length <= MAX_INDEXED_LENGTH) return;
  const names = columns.map(({ name }) => name).join(', ');
  throw new TypeError(
    `An index holds ${MAX_INDEXED_LENGTH} characters, and ${names} may have ${length}. Lower .max().`,
  );
}

function titleOf(given: string | readonly string[] | undefined, columns: ColumnModel[]): string[] {
  if (given === undefined) {
    const texts = columns.filter(({ kind, isReadable }) => kind === 'text' && isReadable).map(({ name }) => name);
    return [texts.find((name) => name === 'name' || name === 'title') ?? texts[0] ?? 'id'];
  }
  const title = [given].flat();
  if (title.length === 0) throw new TypeError('The title names no column.');
  for (const { name, kind, isReadable } of title.map((each) => find(columns, each))) {
    if (!isReadable) throw new TypeError(`The title would show "${name}", which is not readable.`);
    if (['json', 'blob', 'upload'].includes(kind)) throw new TypeError(`A title cannot show the ${kind} "${name}".`);
  }
  return title;
}

function pluralOf(label: string): string {
  if (/[^aeiou]y$/i.test(label)) return `${label.slice(0, -1)}ies`;
  if (/(ss|us|x|ch|sh)$/i.test(label)) return `${label}es`;
  return label.endsWith('s') ? label : `${label}s`;
}

function checkReference({ reference }: ColumnModel, models: ReadonlyMap<string, TableModel>): void {
  if (!reference) return;
  const target = models.get(reference.table);
  if (!target)
    throw new TypeError(`It refers to "${reference.table}". The tables are: ${[...models.keys()].join(', ')}.`);
  for (const [name, value] of Object.entries(reference.where ?? {})) {
    find(target.columns, name);
    if (value === undefined) throw new TypeError(`Its "where" has no value for "${name}".`);
  }
}
