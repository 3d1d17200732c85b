// Turns the post of a record's form into a call of `Records`, and its outcome into the form's reply.

import type { Context } from '../../app/context.ts';
import { joinName } from '../../app/form-names.ts';
import { FormReader } from '../../app/form-reader.ts';
import { HTTPResponse } from '../../app/responses.ts';
import { ValidationError } from '../../app/validation.ts';
import { describeField } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { SCRIPT_HEADER } from '../../protocol.ts';
import { toText } from '../../widgets/schema/values.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { AnyRow, ColumnModel } from '../tables/model.ts';
import { cannotBeSet, InvalidValues, refuseIfAny } from './check-values.ts';
import { columnOf, findColumn, type Values } from './columns.ts';
import { PendingFiles } from './files/pending.ts';
import { formColumns, formSchema, fromFormValue, keepsWhenEmpty, toFormValue } from './form-values.ts';
import { REMOVE_FILE } from './inputs.ts';
import { type Terms, VERSION_FIELD } from './record-form.ts';
import type { Records } from './records.ts';
import { titlesOf } from './references.ts';
import { valueText } from './value-text.ts';
import { changedSince, EditConflict } from './versions.ts';

const MAX_QUOTED = 200;

/** Creates a row, or with an `id` updates it. */
export async function saveForm(
  db: AnyDatabase,
  records: Records,
  { post, request }: Context,
  terms: Terms,
  id?: number,
) {
  const { model } = records;
  const version = post.pop(VERSION_FIELD, '');
  const columns = formColumns(model).filter(({ name }) => terms.fields.includes(name));
  const shown = columns.map(({ name }) => name);
  refuseIfAny(post.keys().flatMap((name) => (shown.includes(name.split('!', 1)[0] ?? '') ? [] : cannotBeSet(name))));

  const errors = new Map<string, string>();
  const reader = new FormReader(post, errors);
  const inputs = reader.input(formSchema(columns, id === undefined)) ?? {};
  const values: Values = {};
  const claimed: [PendingFiles, string][] = [];
  for (const column of columns) {
    const { name } = column;
    const input = inputs[name];
    if (column.upload && input) {
      const pending = new PendingFiles(db, model.name, name);
      values[name] = await pending.find(String(input));
      if (!values[name]) errors.set(name, _('The upload has expired. Choose the file again.'));
      claimed.push([pending, String(input)]);
    } else if (column.upload && post.get(joinName(name, REMOVE_FILE)) === '1') values[name] = null;
    else if (input === undefined || column.upload) values[name] = emptyValue(column, id === undefined);
    else {
      try {
        values[name] = fromFormValue(column, input);
      } catch {
        errors.set(name, _('Enter valid JSON.'));
      }
    }
  }
  if (errors.size > 0) throw new ValidationError(Object.fromEntries(errors));

  try {
    const row = await (id === undefined
      ? records.create(values, terms.fixed)
      : records.update(id, values, version, terms.fixed));
    for (const [pending, key] of claimed) await pending.remove(key);
    return row;
  } catch (error) {
    if (error instanceof EditConflict && id !== undefined && request.headers[SCRIPT_HEADER])
      throw await conflictReply(db, records, await records.read(id), values, version);
    if (!(error instanceof InvalidValues)) throw error;
    for (const { path, message } of error.issues) {
      const name = String(path[0]);
      const label = shown.includes(name) ? undefined : findColumn(model, name)?.label;
      const place = label ? '' : reader.placeOf(path);
      if (!errors.has(place)) errors.set(place, label ? `${_(label)}: ${message}` : message);
    }
    throw new ValidationError(Object.fromEntries(errors));
  }
}

/** `undefined` leaves the column to its default, or as it is. */
function emptyValue(column: ColumnModel, isNew: boolean): unknown {
  if (keepsWhenEmpty(column, isNew)) return undefined;
  // The form showed the default, so a field that may be empty was emptied on purpose.
  if (column.isNullable) return isNew && !column.isReadable ? undefined : null;
  return isNew ? undefined : (describeField(column.schema).fallback ?? null);
}

/** Says what the other edit changed, and gives the form the new version, so that saving again goes through. */
async function conflictReply(db: AnyDatabase, records: Records, row: AnyRow, typed: Values, version: string) {
  const { model } = records;
  const touched = changedSince(model, typed, version);
  const errors: Record<string, string> = {};
  const updates: Record<string, string> = { [VERSION_FIELD]: records.versionOf(row) };
  const elsewhere: string[] = [];
  for (const name of changedSince(model, row, version)) {
    const column = columnOf(model, name);
    const titles = column.reference && (await titlesOf(db, column.reference.table, [row[name]]));
    const text = titles?.get(row[name] as number) ?? valueText(column, row[name]);
    const value = text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text;
    const note = value ? _('Someone else changed this to “{value}”.', { value }) : _('Someone else emptied this.');
    if (name in typed) errors[name] = note;
    else elsewhere.push(`${_(column.label)}: ${note}`);
    // A field that this user left alone takes the new value, if its control can be given one.
    if (touched.includes(name) || column.reference || column.upload || column.kind === 'json') continue;
    const now = toFormValue(column, row[name]);
    updates[name] = toText(typeof now === 'boolean' ? Number(now) : now) ?? '';
  }
  const advice = _('Someone else saved this while you were editing it. Check the fields, then save again.');
  const body = JSON.stringify({ ret: 'conflict', message: [advice, ...elsewhere].join(' '), errors, updates });
  return new HTTPResponse({ status: 409, headers: { 'content-type': 'application/json; charset=utf-8' }, body });
}
