import { logEvent } from '../access/events.ts';
import type { AnyDatabase } from '../database/database.ts';
import { violationOf } from '../database/errors.ts';
import type { Directory, DirectoryUser } from './directory.ts';
import { emailSchema, MAX_NAME_LENGTH } from './tables.ts';
import { digestOf, findUser, type UserRow } from './users.ts';

const ASK_EVERY_MS = 5 * 60_000;
/** How long a session goes on while the directory cannot say whether its user is still there. */
const GRACE_MS = 60 * 60_000;

/** What a session knows of its user's entry. The times are in milliseconds since 1970. */
export interface Sighting {
  /** What the user logged in with. */
  name: string;
  seen: number;
  asked: number;
}

export function newSighting(name: string): Sighting {
  return { name, seen: Date.now(), asked: Date.now() };
}

/** The same sighting while it is recent, and then a later one. Undefined once the entry is gone. */
export async function renewSighting(
  directory: Directory,
  user: UserRow,
  last: Sighting,
): Promise<Sighting | undefined> {
  if (Date.now() - last.asked < ASK_EVERY_MS) return last;
  try {
    const entry = await directory.find(last.name);
    return entry && digestOf(entry.identity) === user.directory_key ? newSighting(last.name) : undefined;
  } catch (error) {
    console.error((error as Error).message);
    return Date.now() - last.seen < GRACE_MS ? { ...last, asked: Date.now() } : undefined;
  }
}

/**
 * The row for a user of the directory, made or brought up to date. It is never a row that has only the address in
 * common: many directories let people edit their own, and so they could take over any account.
 */
export async function adoptFromDirectory(db: AnyDatabase, entry: DirectoryUser): Promise<UserRow | undefined> {
  const key = digestOf(entry.identity);
  const known = await findUser(db, 'directory_key', key);
  const email = emailSchema.safeParse(entry.email).data ?? known?.email;
  if (!email) {
    console.error('The LDAP user %j cannot log in: the entry has no valid e-mail address.', entry.name);
    return undefined;
  }
  const name = (entry.name?.replace(/\p{Cc}/gu, ' ').trim() || email).slice(0, MAX_NAME_LENGTH);
  if (known?.email === email && known.name === name) return known;
  try {
    await db.outsideRequest(async () => {
      if (known)
        return void (await db.updateTable('auth_user').set({ email, name }).where('id', '=', known.id).execute());
      const userId = await db.insert('auth_user', { email, name, directory_key: key });
      await logEvent(db, { action: 'user created', detail: 'from the directory', userId });
    });
  } catch (error) {
    if (violationOf(error)?.kind !== 'unique') throw error;
  }
  const user = await findUser(db, 'directory_key', key);
  if (!user) console.error('The LDAP user %j cannot log in: another account has the address %s.', name, email);
  return user;
}
