// Turns the post of a record's form into a call of `Records`, and its outcome into the form's reply.

import type { Context } from '../../app/context.ts';
import { joinName } from '../../app/form-names.ts';
import { FormReader } from '../../app/form-reader.ts';
import { ValidationError } from '../../app/validation.ts';
import { describeField } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { SCRIPT_HEADER } from '../../protocol.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { ColumnModel } from '../tables/model.ts';
import { cannotBeSet, InvalidValues, refuseIfAny } from './check-values.ts';
import { findColumn, type Values } from './columns.ts';
import { conflictReply } from './conflict-reply.ts';
import { PendingFiles } from './files/pending.ts';
import { formColumns, formSchema, fromFormValue, keepsWhenEmpty } from './form-values.ts';
import { REMOVE_FILE } from './inputs.ts';
import { type Terms, VERSION_FIELD } from './record-form.ts';
import type { Records } from './records.ts';
import { EditConflict, leftAlone } from './versions.ts';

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

  const untouched = leftAlone(version, values);
  const changes = Object.fromEntries(Object.entries(values).filter(([name]) => !untouched.includes(name)));
  try {
    const row = await (id === undefined
      ? records.create(values, terms.fixed)
      : records.update(id, changes, version, terms.fixed));
    for (const [pending, key] of claimed) await pending.remove(key);
    return row;
  } catch (error) {
    if (error instanceof EditConflict && id !== undefined && request.headers[SCRIPT_HEADER])
      throw await conflictReply(db, model, await records.read(id), values, version);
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
