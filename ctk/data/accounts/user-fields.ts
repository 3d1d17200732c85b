// What users say about themselves: a name, the application's own fields, and a password.
import { z } from 'zod';
import { ValidationError } from '../../app/validation.ts';
import { _ } from '../../i18n/translate.ts';
import type { AnyDatabase } from '../database/database.ts';
import { violationOf } from '../database/errors.ts';
import type { ColumnKind, ColumnModel } from '../tables/model.ts';
import { MAX_PASSWORD_LENGTH } from './passwords.ts';
import { accountTables } from './tables.ts';

const PLAIN_KINDS: readonly ColumnKind[] = ['text', 'integer', 'number', 'boolean', 'date', 'time', 'json'];

export class UserFields {
  /** The name, and the fields that the application lists. */
  readonly profile: z.ZodObject<{ name: z.ZodType<string> }>;
  readonly newPassword: z.ZodType<string>;
  readonly #columns: readonly ColumnModel[];
  readonly #others: readonly ColumnModel[];

  constructor(db: AnyDatabase, fields: readonly string[]) {
    const builtIn = ['id', ...Object.keys(accountTables().auth_user.columns)];
    const all = db.models.get('auth_user')?.columns ?? [];
    const column = (name: string): ColumnModel => {
      const found = all.find((each) => each.name === name);
      if (!found) throw new TypeError(`auth_user has no column "${name}". Add it with accountTables({ user }).`);
      return found;
    };
    for (const { name, kind, isReadable, isWritable } of fields.map(column)) {
      if (builtIn.includes(name)) throw new TypeError(`"${name}" is built in. List only your own columns in fields.`);
      if (!isReadable || !isWritable)
        throw new TypeError(`"${name}" is in fields, so it must be readable and writable.`);
      if (!PLAIN_KINDS.includes(kind)) throw new TypeError(`fields takes plain values, and "${name}" is a ${kind}.`);
    }
    this.#columns = ['name', ...fields].map(column);
    this.#others = all.filter(({ name }) => !builtIn.includes(name));
    const shape = Object.fromEntries(this.#columns.map(({ name, schema }) => [name, schema]));
    this.profile = z.object(shape as { name: z.ZodType<string> });
    const rule = column('password').schema as z.ZodType<string, string>;
    this.newPassword = z.string().min(1).max(MAX_PASSWORD_LENGTH).pipe(rule);
  }

  get names(): string[] {
    return this.#columns.map(({ name }) => name);
  }

  /** A column that must have a value, and that would get none from `given`. */
  missingFrom(given: readonly string[]): string | undefined {
    return this.#others.find(({ name, isNullable, initial }) => !isNullable && !initial && !given.includes(name))?.name;
  }

  /** These fields and no others. One that was left empty is emptied, unless it cannot be. */
  valuesOf(data: Record<string, unknown>): Record<string, unknown> {
    const entries = this.#columns.map(({ name, isNullable }) => [name, data[name] ?? (isNullable ? null : undefined)]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  /** Turns a value that another user has into an error under its field. */
  readonly explain = (error: unknown): never => {
    const violation = violationOf(error);
    if (violation?.kind !== 'unique') throw error;
    const name = violation.columns?.find((each) => this.names.includes(each)) ?? '';
    throw new ValidationError({ [name]: _('Another account already has this.') });
  };
}
