// The filter that suits each kind of column, and the SQL of one that is in use.
import { type Expression, type SqlBool, sql } from 'kysely';
import { currentLanguage } from '../../i18n/languages.ts';
import { _ } from '../../i18n/translate.ts';
import type { DataCondition, DataFilter } from '../../widgets/data/filters.ts';
import type { AnyDatabase } from '../database/database.ts';
import { titleOf } from '../forms/references.ts';
import type { AnyRow, ColumnModel, TableModel } from '../tables/model.ts';
import { allOf, hasWords, matchesSearch } from './conditions.ts';

/** A reference to more rows than this is filtered by typing. */
const MAX_CHOICES = 100;
/** The referenced table's name in a query, since it may be the listed table itself. */
const TARGET = 'ctk_target';

function targetOf(db: AnyDatabase, { reference }: ColumnModel): TableModel | undefined {
  return reference && db.models.get(reference.table);
}

/** Costs a query for each reference. One to a table that the user may not read has no filter. */
export async function offerFilters(db: AnyDatabase, columns: readonly ColumnModel[]): Promise<DataFilter<AnyRow>[]> {
  const filters = await Promise.all(columns.map((column) => filterFor(db, column)));
  return filters.filter((filter) => filter !== undefined);
}

async function filterFor(db: AnyDatabase, column: ColumnModel): Promise<DataFilter<AnyRow> | undefined> {
  const { kind, choices } = column;
  const named = { key: column.name, title: _(column.label) };
  const among = (choices: (readonly [string | number, string])[]) => ({ ...named, type: 'choice' as const, choices });
  if (kind === 'boolean') return among(Object.entries({ true: _('Yes'), false: _('No') }));
  if (kind === 'text' && choices) return among([...choices].map(([value, label]) => [value, _(label)]));
  if (kind === 'text') return { ...named, type: 'text' };
  if (kind === 'date' || kind === 'datetime') return { ...named, type: 'date' };
  const target = targetOf(db, column);
  if (!target) return { ...named, type: 'number' };
  if (!(await db.access.can('read', target))) return undefined;

  const rows = await db
    .selectFrom(target.name)
    .select([...new Set(['id', ...target.title])])
    .where(await db.access.rows('read', target))
    .limit(MAX_CHOICES + 1)
    .execute();
  if (rows.length > MAX_CHOICES) return { ...named, type: 'text' };
  const { compare } = new Intl.Collator(currentLanguage(), { numeric: true });
  const titled = rows.map((row) => [row.id, titleOf(target, row as AnyRow)] as const);
  return among(titled.sort(([, a], [, b]) => compare(a, b)));
}

export async function meetsCondition(
  db: AnyDatabase,
  table: TableModel,
  column: ColumnModel,
  condition: DataCondition<AnyRow>,
): Promise<Expression<SqlBool>> {
  const field = sql.id(table.name, column.name);
  if (!('value' in condition)) {
    const { from, to } = condition;
    return allOf([
      from !== undefined && sql`${field} >= ${endOfRange(column, from, '00:00:00.000')}`,
      to !== undefined && sql`${field} <= ${endOfRange(column, to, '23:59:59.999')}`,
    ]);
  }
  const { type, value } = condition;
  const target = targetOf(db, column);
  if (type === 'choice') {
    return sql`${field} = ${column.kind === 'boolean' ? value === 'true' : target ? Number(value) : value}`;
  }
  if (!target) return hasWords(table.name, [column.name], value);

  // Only titles that the user may read are looked in.
  const texts = target.columns.filter(({ name, kind }) => kind === 'text' && target.title.includes(name));
  const names = texts.map(({ name }) => name);
  const found = allOf([await db.access.rows('read', target, TARGET), matchesSearch(TARGET, names, value)]);
  return sql`${field} in (select ${sql.id(TARGET, 'id')} from ${sql.id(target.name)} as ${sql.id(TARGET)} where ${found})`;
}

function endOfRange({ kind }: ColumnModel, end: string | number, time: string): unknown {
  // As a parameter, 1.5 or 1e30 would be an error in PostgreSQL beside a column of integers.
  if (typeof end === 'number') return sql.lit(end);
  return kind === 'datetime' ? new Date(`${end}T${time}Z`) : end;
}
