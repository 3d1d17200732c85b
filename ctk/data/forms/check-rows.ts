// The checks of values against other rows. The database's constraints still decide a race.
import { _ } from '../../i18n/translate.ts';
import type { AnyDatabase } from '../database/database.ts';
import { violationOf } from '../database/errors.ts';
import type { AnyRow, TableModel } from '../tables/model.ts';
import { InvalidValues, type Issue } from './check-values.ts';
import { columnOf, findColumn, isSettable, type Values } from './columns.ts';
import { candidates, meeting } from './references.ts';

export async function referenceIssues(db: AnyDatabase, model: TableModel, values: Values): Promise<Issue[]> {
  const issues: Issue[] = [];
  for (const column of model.columns) {
    const { name, reference } = column;
    if (!reference || values[name] == null) continue;
    // Only the application sets a column that is not writable, and it may name a row that the user cannot read.
    const { query } = isSettable(column)
      ? await candidates(db, reference)
      : { query: db.selectFrom(reference.table).where(meeting(reference.where)) };
    const found = await query.select('id').where('id', '=', values[name]).executeTakeFirst();
    if (!found) issues.push({ path: [name], message: _('Choose one from the list.') });
  }
  return issues;
}

/** `row` is the one that `values` are to change, if any. */
export async function uniqueIssues(db: AnyDatabase, model: TableModel, values: Values, row?: AnyRow): Promise<Issue[]> {
  const sets = [...model.columns.filter(({ isUnique }) => isUnique).map(({ name }) => [name]), ...model.uniques];
  const result: Values = { ...row, ...values };
  const issues: Issue[] = [];
  for (const names of sets) {
    if (!names.some((name) => name in values) || names.some((name) => result[name] == null)) continue;
    let query = db.selectFrom(model.name).select('id').limit(1);
    for (const name of names) query = query.where(name, '=', result[name]);
    if (row) query = query.where('id', '!=', row.id);
    if (await query.executeTakeFirst()) issues.push(taken(model, names));
  }
  return issues;
}

function taken(model: TableModel, names: readonly string[]): Issue {
  const shown = names.map((name) => columnOf(model, name)).filter(isSettable);
  const fields = shown.map(({ label }) => _(label)).join(', ');
  const message =
    shown.length > 1 ? _('This combination is already in use: {fields}.', { fields }) : _('This is already in use.');
  return { path: [shown.at(-1)?.name ?? ''], message };
}

/** A constraint that an insert or an update broke, as a form's error. Any other error is given back as it is. */
export function explainViolation(model: TableModel, error: unknown): unknown {
  const violation = violationOf(error);
  if (!violation) return error;
  const names = (violation.columns ?? []).filter((name) => findColumn(model, name));
  if (violation.kind === 'unique') return new InvalidValues([taken(model, names)]);
  const field = names.find((name) => isSettable(columnOf(model, name)));
  if (violation.kind === 'reference')
    return new InvalidValues([{ path: [field ?? ''], message: _('Something that this refers to no longer exists.') }]);
  if (field) return new InvalidValues([{ path: [field], message: _('A value is required.') }]);
  // No user can supply a column that is not writable, so its absence is the application's fault.
  const defaulted = names.find((name) => columnOf(model, name).initial);
  if (!defaulted) return error;
  const reason = 'If its default is the current user, a visitor has none: make it optional, or let only users create.';
  return new Error(`${model.name}.${defaulted} is required, but got no value. ${reason}`, { cause: error });
}
