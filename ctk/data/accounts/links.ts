// One-time links. Only a digest of each token is stored, so a copy of the database opens nothing.
import { HTTPError } from '../../app/responses.ts';
import { randomToken } from '../../app/secret.ts';
import { _ } from '../../i18n/translate.ts';
import type { AnyDatabase } from '../database/database.ts';
import { deleteExpired } from './expiry.ts';
import { digestOf, findUser, stampOf, type UserRow } from './users.ts';

/** Each purpose is also the name of the page that its link opens. */
export const LIFETIME_HOURS = { verify: 24, reset: 1, 'confirm-email': 24, setup: 24 };

export type Purpose = keyof typeof LIFETIME_HOURS;

export interface OneTimeLink {
  id: number;
  /** Where it was sent. */
  email: string;
}

export type UserLink = OneTimeLink & { user: UserRow };

/** Resolves to the token. A link for a user holds while that user's address, password and sessions do. */
export async function issueLink(db: AnyDatabase, purpose: Purpose, email: string, user?: UserRow): Promise<string> {
  const token = randomToken();
  await deleteExpired(db, 'auth_link');
  await db.insert('auth_link', {
    digest: digestOf(token),
    purpose,
    email,
    user_id: user?.id ?? null,
    stamp: user ? linkStampOf(user) : null,
    expires: new Date(Date.now() + LIFETIME_HOURS[purpose] * 3_600_000),
  });
  return token;
}

/** Throws unless the link is good. It stays so, since mail scanners open links too. */
export async function openLink(db: AnyDatabase, purpose: Purpose, token: string) {
  const link = await db
    .selectFrom('auth_link')
    .select(['id', 'email', 'user_id', 'stamp'])
    .where('digest', '=', digestOf(token))
    .where('purpose', '=', purpose)
    .where('expires', '>', new Date())
    .executeTakeFirst();
  if (!link) throw deadLink();
  return link as OneTimeLink & { user_id: number | null; stamp: string | null };
}

export async function openUserLink(db: AnyDatabase, purpose: Purpose, token: string): Promise<UserLink> {
  const { id, email, user_id, stamp } = await openLink(db, purpose, token);
  const user = user_id === null ? undefined : await findUser(db, 'id', user_id);
  if (!user || user.disabled || stamp !== linkStampOf(user)) throw deadLink();
  return { id, email, user };
}

/** Of two requests with one link, the second throws. A request that fails later gives the link back. */
export async function spendLink(db: AnyDatabase, { id }: OneTimeLink): Promise<void> {
  const { numDeletedRows } = await db.deleteFrom('auth_link').where('id', '=', id).executeTakeFirst();
  if (!numDeletedRows) throw deadLink();
}

export function deadLink(): HTTPError {
  return new HTTPError(410, _('This link has expired, or has been used. Ask for a new one.'));
}

function linkStampOf(user: UserRow): string {
  return digestOf(stampOf(user), user.email);
}
