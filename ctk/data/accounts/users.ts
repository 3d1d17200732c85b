// Rows of auth_user.
import { hash } from 'node:crypto';
import { randomToken } from '../../app/secret.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { User } from './current.ts';
import { saltOf } from './passwords.ts';
import { emailSchema } from './tables.ts';

export interface UserRow extends User {
  password: string | null;
  verified: boolean;
  disabled: boolean;
  session_key: string;
  directory_key: string | null;
}

const COLUMNS = ['id', 'email', 'name', 'password', 'verified', 'disabled', 'session_key', 'directory_key'] as const;

export function digestOf(...parts: readonly unknown[]): string {
  return hash('sha256', JSON.stringify(parts));
}

export function findUser(
  db: AnyDatabase,
  column: 'id' | 'email' | 'directory_key',
  value: string | number,
): Promise<UserRow | undefined> {
  return db.selectFrom('auth_user').select(COLUMNS).where(column, '=', value).executeTakeFirst();
}

export async function requireUser(db: AnyDatabase, id: number): Promise<UserRow> {
  const user = await findUser(db, 'id', id);
  if (!user) throw new Error(`There is no user ${id}.`);
  return user;
}

/** Takes any text. Only an address reaches the database, whose collation might take other spellings for the same. */
export async function findByEmail(db: AnyDatabase, text: string): Promise<UserRow | undefined> {
  const { data: email } = emailSchema.safeParse(text.trim());
  return email ? findUser(db, 'email', email) : undefined;
}

/** What hooks and callers are given: nothing secret. */
export function publicPart({ id, email, name }: User): User {
  return { id, email, name };
}

/** A session lasts while this stays the same. So a new password ends it, however that password was stored. */
export function stampOf(user: UserRow): string {
  return digestOf(user.session_key, saltOf(user.password));
}

export function mayLogIn(user: UserRow): boolean {
  return user.verified && !user.disabled;
}

export async function endSessions(db: AnyDatabase, id: number): Promise<void> {
  await db.updateTable('auth_user').set({ session_key: randomToken() }).where('id', '=', id).execute();
}

/** Changes the row, unless its password or its sessions have changed since it was read. Says whether it did. */
export async function updateIfCurrent(db: AnyDatabase, user: UserRow, values: Record<string, unknown>) {
  const { numUpdatedRows } = await db
    .updateTable('auth_user')
    .set(values)
    .where('id', '=', user.id)
    .where('session_key', '=', user.session_key)
    .where('password', user.password === null ? 'is' : '=', user.password)
    .executeTakeFirst();
  return numUpdatedRows > 0;
}
