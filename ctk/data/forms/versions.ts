// A row's version is a digest of each value that a user can see and change. So it needs no column, it notices a plain
// query's changes too, and it tells which columns differ.
import { hash } from 'node:crypto';
import { HTTPError } from '../../app/responses.ts';
import { _ } from '../../i18n/translate.ts';
import type { AnyRow, ColumnModel, TableModel } from '../tables/model.ts';
import { isSettable, type Values } from './columns.ts';

const FORMAT = '1';
const SHOWN = '~';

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

/** A form and a database each put an object's keys in an order of their own. */
function sortingKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}

function digest(name: string, value: unknown): string {
  return hash('sha256', JSON.stringify([name, value ?? null], sortingKeys), 'base64url').slice(0, 11);
}

export function versionOf(model: TableModel, row: AnyRow): string {
  return [FORMAT, ...watched(model).map(({ name }) => digest(name, row[name]))].join('.');
}

/** The columns whose values are not those of that version. */
export function changedSince(model: TableModel, values: Values, version: string): string[] {
  const digests = new Set(version.split('.'));
  return watched(model).flatMap(({ name }) => (digests.has(digest(name, values[name])) ? [] : name));
}

/** Adds to a version that the form's fields for these columns show `values`, whatever the row now holds. */
export function withShown(version: string, names: readonly string[], values: Values): string {
  return [version, ...names.map((name) => SHOWN + digest(name, values[name]))].join('.');
}

/** The version for a form. Its fields spell every line break in one way, whichever ways the row has. */
export function formVersionOf(model: TableModel, row: AnyRow): string {
  const shown: Values = {};
  for (const { name } of watched(model)) {
    const value = row[name];
    if (typeof value === 'string' && value.includes('\r')) shown[name] = value.replace(/\r\n?/g, '\n');
  }
  return withShown(versionOf(model, row), Object.keys(shown), shown);
}

/** The columns whose fields came back as a form of that version showed them. */
export function leftAlone(version: string, typed: Values): string[] {
  const digests = new Set(version.replaceAll(SHOWN, '').split('.'));
  return Object.keys(typed).filter((name) => shownAs(typed[name]).some((value) => digests.has(digest(name, value))));
}

/** The stored values for which a field would post this one. */
function shownAs(typed: unknown): unknown[] {
  if (typeof typed !== 'string') return typed === null ? [null, ''] : [typed];
  return [typed, typed.replace(/\r?\n/g, '\r\n'), typed.replaceAll('\r\n', '\n')];
}
