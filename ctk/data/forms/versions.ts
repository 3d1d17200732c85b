// A row's version is a digest of each value that a user can see and change. So it needs no column, it notices a plain
// query's changes too, and it tells which columns differ.
import { hash } from 'node:crypto';
import { HTTPError } from '../../app/responses.ts';
import { _ } from '../../i18n/translate.ts';
import type { AnyRow, ColumnModel, TableModel } from '../tables/model.ts';
import { isSettable, type Values } from './columns.ts';

const FORMAT = '1';

/** The row was changed after it was read. A form shows what changed; anything else answers 409. */
export class EditConflict extends HTTPError {
  constructor(
    readonly changed: readonly string[],
    readonly version: string,
  ) {
    super(409, _('Someone else has changed this in the meantime. Nothing was saved.'));
  }
}

function watched(model: TableModel): ColumnModel[] {
  return model.columns.filter((column) => column.isReadable && isSettable(column));
}

function digest(name: string, value: unknown): string {
  return hash('sha256', JSON.stringify([name, value ?? null]), 'base64url').slice(0, 11);
}

export function versionOf(model: TableModel, row: AnyRow): string {
  return [FORMAT, ...watched(model).map(({ name }) => digest(name, row[name]))].join('.');
}

/** The columns whose values are not those of that version. */
export function changedSince(model: TableModel, values: Values, version: string): string[] {
  const digests = new Set(version.split('.'));
  return watched(model).flatMap(({ name }) => (digests.has(digest(name, values[name])) ? [] : name));
}
