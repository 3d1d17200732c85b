// How each kind of column is spelt in a form, there and back.
import { z } from 'zod';
import { isBranch } from '../../app/form-names.ts';
import { describeField } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { formOf } from '../../widgets/schema/check.ts';
import type { ColumnModel, TableModel } from '../tables/model.ts';
import { isSettable } from './columns.ts';

export function formColumns(model: TableModel): ColumnModel[] {
  return model.columns.filter(
    (column) => isSettable(column) && column.kind !== 'blob' && !describeField(column.schema).meta.inert,
  );
}

/** JSON that has no shape from which to make fields is edited as text. So is unreadable JSON, which needs a way to be left empty. */
function isJsonText({ kind, schema, isReadable }: ColumnModel): boolean {
  if (kind !== 'json') return false;
  if (!isReadable || !isBranch(describeField(schema))) return true;
  try {
    formOf(z.object({ value: schema }));
    return false;
  } catch {
    return true;
  }
}

/** Whether an empty field keeps the stored value, which the form does not hold. */
export function keepsWhenEmpty({ isReadable, kind }: ColumnModel, isNew: boolean): boolean {
  return !isNew && (!isReadable || kind === 'upload');
}

/** Describes the fields and reads their text. It checks nothing: `Records` does, so no transform runs twice. */
export function formSchema(columns: readonly ColumnModel[], isNew: boolean): z.ZodObject {
  const fields = columns.map((column) => {
    const { meta, required } = describeField(column.schema);
    let schema = column.schema;
    if (column.kind === 'reference') schema = z.number();
    if (['password', 'datetime', 'upload'].includes(column.kind) || isJsonText(column)) schema = z.string();
    // A flag that is optional would be a list with "Not set", which a column that cannot be null has no use for.
    const isCheckbox = column.kind === 'boolean' && !column.isNullable;
    if (isCheckbox) schema = z.boolean();
    const mayBeEmpty = column.isNullable || (!isCheckbox && (!required || (isNew && column.initial)));
    if (mayBeEmpty || keepsWhenEmpty(column, isNew)) schema = schema.optional();
    const help = meta.help ?? (column.kind === 'datetime' ? _('In UTC.') : undefined);
    return [
      column.name,
      schema.meta({ ...meta, widget: isJsonText(column) ? 'textarea' : meta.widget, label: column.label, help }),
    ];
  });
  return z.object(Object.fromEntries(fields));
}

export function toFormValue(column: ColumnModel, value: unknown): unknown {
  if (value === null || value === undefined || column.kind === 'upload') return undefined;
  // To the millisecond if need be, or saving the form would change it.
  if (value instanceof Date) return value.toISOString().replace(/(:00)?\.000Z$|Z$/, '');
  return isJsonText(column) ? JSON.stringify(value, undefined, 2) : value;
}

/** Text that does not convert is left for the column's schema to refuse. Throws a `SyntaxError` for bad JSON. */
export function fromFormValue(column: ColumnModel, input: unknown): unknown {
  if (typeof input !== 'string') return input;
  if (column.kind === 'datetime') {
    const date = new Date(`${input}Z`);
    // The 31st of February must not become a day in March.
    return /^\d{4}-\d\d-\d\dT\d\d:\d\d/.test(input) && date.toJSON()?.startsWith(input) ? date : input;
  }
  // A very small or large number is shown with an exponent.
  if (column.kind === 'number' && /^-?\d+(\.\d+)?e[+-]?\d+$/i.test(input)) return Number(input);
  return isJsonText(column) ? JSON.parse(input) : input;
}
