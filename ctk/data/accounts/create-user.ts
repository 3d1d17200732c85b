import { z } from 'zod';
import { logEvent } from '../access/events.ts';
import { violationOf } from '../database/errors.ts';
import type { User } from './current.ts';
import type { Parts } from './parts.ts';
import { hashPassword } from './passwords.ts';
import { publicPart, requireUser } from './users.ts';

export interface NewUser {
  email: string;
  name: string;
  /** Without one, the user chooses it through "Forgot your password?". */
  password?: string;
  groups?: readonly string[];
  /** Any other column of `auth_user`. */
  [column: string]: unknown;
}

export async function createUser({ db, permissions }: Parts, { groups = [], ...given }: NewUser): Promise<User> {
  const columns = (db.models.get('auth_user')?.columns ?? []).filter(
    ({ name, isNullable, initial }) => name !== 'id' && (given[name] !== undefined || !(isNullable || initial)),
  );
  const present = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const schema = z.strictObject(Object.fromEntries(columns.map(({ name, schema }) => [name, schema])));
  const { data: values, error } = await schema.safeParseAsync(present);
  if (!values) throw new TypeError(`The user cannot be made.\n${z.prettifyError(error)}`);
  for (const { name, kind } of columns) {
    const value = values[name];
    if (kind === 'password' && typeof value === 'string') values[name] = await hashPassword(value);
  }
  return db.atomically(async () => {
    const userId = await db.insert('auth_user', values).catch((cause) => {
      const violation = violationOf(cause);
      if (violation?.kind !== 'unique') throw cause;
      const what = violation.columns?.join(' and ') ?? 'values';
      throw new Error(`The user ${values.email} cannot be made: another has the same ${what}.`, { cause });
    });
    await logEvent(db, { action: 'user created', detail: `user ${userId}` });
    for (const group of groups) await permissions.addMember(group, userId);
    return publicPart(await requireUser(db, userId));
  });
}
