// The rows that a reference may name, as far as the user may read them.
import { type Expression, expressionBuilder, type SqlBool } from 'kysely';
import type { Choices } from '../../widgets/schema/control.ts';
import type { AnyDatabase } from '../database/database.ts';
import { contains } from '../database/expressions.ts';
import type { AnyRow, ColumnModel, Reference, TableModel } from '../tables/model.ts';
import { type Conditions, columnOf, isId, modelOf, type Values } from './columns.ts';
import { shortened, valueText } from './value-text.ts';

/** A picker with more rows than this gets a search field. */
const MAX_CHOICES = 100;

const eb = expressionBuilder<Record<string, Values>, string>();

export function meeting(conditions: Conditions = {}): Expression<SqlBool> {
  return eb.and(Object.entries(conditions).map(([name, value]) => eb(name, value === null ? 'is' : '=', value)));
}

export async function candidates(db: AnyDatabase, { table, where }: Pick<Reference, 'table' | 'where'>) {
  const model = modelOf(db, table);
  const readable = await db.access.rows('read', model);
  return { model, query: db.selectFrom(table).where(eb.parens(readable)).where(meeting(where)) };
}

function titleColumns(model: TableModel): ColumnModel[] {
  return model.title.map((name) => columnOf(model, name)).filter(({ name, isReadable }) => isReadable && name !== 'id');
}

/** What people call a row. */
export function titleOf(model: TableModel, row: AnyRow): string {
  const words = titleColumns(model).map((column) => valueText(column, row[column.name]));
  return shortened(words.filter(Boolean).join(' ')) || `#${row.id}`;
}

async function titled(db: AnyDatabase, reference: Pick<Reference, 'table' | 'where'>) {
  const { model, query } = await candidates(db, reference);
  return { model, query: query.select(['id', ...titleColumns(model).map(({ name }) => name)]) };
}

/** The titles of those of the rows that the user may read, in one query. */
export async function titlesOf(db: AnyDatabase, table: string, ids: readonly unknown[]): Promise<Map<number, string>> {
  const wanted = [...new Set(ids)].filter(isId);
  if (wanted.length === 0) return new Map();
  const { model, query } = await titled(db, { table });
  const rows = (await query.where('id', 'in', wanted).execute()) as AnyRow[];
  return new Map(rows.map((row) => [row.id, titleOf(model, row)]));
}

export interface Found {
  choices: Choices;
  /** Whether some were left out. */
  hasMore: boolean;
}

/** The newest rows whose titles hold every word, and the row that the text names exactly, by title or as `#7`. */
export async function findChoices(db: AnyDatabase, reference: Reference, search = ''): Promise<Found> {
  const { model, query } = await titled(db, reference);
  const text = search.replaceAll('\0', '').trim().slice(0, 200);
  const names = titleColumns(model).flatMap(({ name, kind }) => (kind === 'text' ? name : []));
  const words = text.split(/\s+/).filter(Boolean).slice(0, 8);
  const hasWords = eb.and(words.map((word) => eb.or(names.map((name) => contains(name, word)))));
  // In the order of the primary key the database stops at the limit, where ordering by title would sort every row.
  const matches = (await query
    .where(hasWords)
    .orderBy('id', 'desc')
    .limit(MAX_CHOICES + 1)
    .execute()) as AnyRow[];
  const hasMore = matches.length > MAX_CHOICES;

  const exact = /^#?\d{1,15}$/.test(text) ? [eb('id', '=', Number(text.replace('#', '')))] : [];
  if (hasMore && text) exact.push(...names.map((name) => eb(name, '=', text)));
  const named = exact.length > 0 ? ((await query.where(eb.or(exact)).limit(10).execute()) as AnyRow[]) : [];

  const toChoice = (row: AnyRow): Choices[number] => [String(row.id), titleOf(model, row)];
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const sorted = matches.slice(0, MAX_CHOICES).map(toChoice);
  sorted.sort(([, one], [, other]) => compare(one, other));
  return { choices: tellApart([...new Map([...named.map(toChoice), ...sorted])]), hasMore };
}

function tellApart(choices: Choices): Choices {
  const isShared = (title: string): boolean => choices.filter(([, other]) => other === title).length > 1;
  return choices.map(([id, title]) => [id, isShared(title) ? `${title} (#${id})` : title]);
}
