// The checks that need no query.
import { formMessages } from '../../app/form-messages.ts';
import { HTTPError } from '../../app/responses.ts';
import { acceptedEnding, tooLarge } from '../../app/upload.ts';
import { ValidationError } from '../../app/validation.ts';
import { _ } from '../../i18n/translate.ts';
import type { ColumnModel, TableModel, UploadRules } from '../tables/model.ts';
import { columnOf, findColumn, isId, isSettable, type Values } from './columns.ts';
import { isNewFile } from './files/store.ts';

export interface Issue {
  /** A column's name, and then a place inside its value. */
  path: readonly PropertyKey[];
  message: string;
}

/** Keeps each error's path, by which a form finds the field for a place inside a value. */
export class InvalidValues extends ValidationError {
  constructor(readonly issues: readonly Issue[]) {
    super(Object.fromEntries(issues.map(({ path, message }) => [path.join('!'), message] as const).reverse()));
  }
}

export function refuseIfAny(issues: readonly Issue[]): void {
  if (issues.length > 0) throw new InvalidValues(issues);
}

/** The same for a column that is not there, so that a hidden one cannot be found by trying names. */
export function cannotBeSet(name: string): Issue {
  return { path: [name], message: _('This field cannot be set.') };
}

export interface Checked {
  /** As their schemas put them out, without those that were refused. */
  values: Values;
  issues: Issue[];
}

/** `given` is a user's, and `fixed` the application's, which may set any column. `undefined` counts as not given. */
export async function checkValues(model: TableModel, given: Values, fixed: Values, isNew: boolean): Promise<Checked> {
  const inputs = new Map<ColumnModel, unknown>();
  const checked: Checked = { values: {}, issues: [] };
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    const column = findColumn(model, name);
    if (column && isSettable(column) && !Object.hasOwn(fixed, name)) inputs.set(column, value);
    else checked.issues.push(cannotBeSet(name));
  }
  refuseIfAny(checked.issues);
  for (const [name, value] of Object.entries(fixed)) inputs.set(columnOf(model, name), value);

  for (const column of model.columns) {
    const input = inputs.get(column);
    const isRequired = isNew && isSettable(column) && !column.isNullable && !column.initial;
    if (input !== undefined || isRequired) await checkValue(column, input ?? null, checked);
  }
  return checked;
}

async function checkValue(column: ColumnModel, input: unknown, { values, issues }: Checked): Promise<void> {
  const { name } = column;
  const fault = input === null ? !column.isNullable && _('A value is required.') : plainFault(column, input);
  if (fault) issues.push({ path: [name], message: fault });
  else if (input === null || column.upload) values[name] = input;
  else {
    const { data, error } = await column.schema.safeParseAsync(input, { error: formMessages });
    for (const { path, message } of error?.issues ?? []) issues.push({ path: [name, ...path], message: _(message) });
    if (!error) values[name] = data ?? null;
  }
}

function plainFault({ kind, upload }: ColumnModel, input: unknown): string | undefined {
  if (upload) return fileFault(upload, input);
  return kind === 'reference' && !isId(input) ? _('Choose one from the list.') : undefined;
}

function fileFault(rules: UploadRules, input: unknown): string | undefined {
  // Anything else could name a stored file that belongs to another row.
  if (!isNewFile(input)) return _('Choose a file.');
  try {
    acceptedEnding(rules, input.name);
  } catch (error) {
    if (error instanceof HTTPError) return error.description;
    throw error;
  }
  return input.size > rules.maxBytes ? tooLarge(rules).description : undefined;
}
