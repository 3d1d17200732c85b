import { HTTPResponse } from '../../app/responses.ts';
import { describeField } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { toText } from '../../widgets/schema/values.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { AnyRow, ColumnModel, TableModel } from '../tables/model.ts';
import { columnOf, type Values } from './columns.ts';
import { toFormValue } from './form-values.ts';
import { VERSION_FIELD } from './record-form.ts';
import { titlesOf } from './references.ts';
import { shortened, valueText } from './value-text.ts';
import { changedSince, formVersionOf, leftAlone, withShown } from './versions.ts';

/**
 * Says what the other edit changed, and gives the form the new version, so that saving again goes through. A field that
 * this user left alone takes the new value. If its control cannot, the version has the next save pass over it.
 */
export async function conflictReply(db: AnyDatabase, model: TableModel, row: AnyRow, typed: Values, version: string) {
  const untouched = leftAlone(version, typed);
  const errors: Record<string, string> = {};
  const updates: Record<string, string> = {};
  const elsewhere: string[] = [];
  for (const name of changedSince(model, row, version)) {
    const column = columnOf(model, name);
    const note = await describeChange(db, column, row[name]);
    if (!(name in typed)) {
      elsewhere.push(`${_(column.label)}: ${note}`);
      continue;
    }
    errors[name] = note;
    if (column.upload || !untouched.includes(name)) continue;
    const text = controlText(column, row[name]);
    if (text !== undefined) updates[name] = text;
    else errors[name] += ` ${_('That is kept, unless you change this field.')}`;
  }
  const passedOver = untouched.filter((name) => !(name in updates));
  updates[VERSION_FIELD] = withShown(formVersionOf(model, row), passedOver, typed);
  const advice = _('Someone else saved this while you were editing it. Check the fields, then save again.');
  const body = JSON.stringify({ ret: 'conflict', message: [advice, ...elsewhere].join(' '), errors, updates });
  return new HTTPResponse({ status: 409, headers: { 'content-type': 'application/json; charset=utf-8' }, body });
}

async function describeChange(db: AnyDatabase, column: ColumnModel, now: unknown): Promise<string> {
  const titles = column.reference && (await titlesOf(db, column.reference.table, [now]));
  const value = titles?.get(now as number) ?? shortened(valueText(column, now));
  return value ? _('Someone else changed this to “{value}”.', { value }) : _('Someone else emptied this.');
}

/** None where a control may be unable to hold it: a picker lacks the row, JSON has many controls, a line has no breaks. */
function controlText(column: ColumnModel, value: unknown): string | undefined {
  if (column.reference || column.kind === 'json') return undefined;
  const now = toFormValue(column, value);
  const text = toText(typeof now === 'boolean' ? Number(now) : now) ?? '';
  return /[\r\n]/.test(text) && describeField(column.schema).meta.widget !== 'textarea' ? undefined : text;
}
