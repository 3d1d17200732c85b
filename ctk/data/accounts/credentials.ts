// The one place where a password is tried, for the login form, for Basic, and before a change to an account.
import { HTTPError } from '../../app/responses.ts';
import { _ } from '../../i18n/translate.ts';
import { logEvent } from '../access/events.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { Attempts } from './attempts.ts';
import type { Directory } from './directory.ts';
import { adoptFromDirectory } from './directory-users.ts';
import { MAX_PASSWORD_LENGTH, rehash, verifyPassword } from './passwords.ts';
import { findByEmail, type UserRow, updateIfCurrent } from './users.ts';

export const MAX_LOGIN_LENGTH = 254;

export class Credentials {
  readonly #db: AnyDatabase;
  readonly #attempts: Attempts;
  readonly #directory: Directory | undefined;

  constructor(db: AnyDatabase, attempts: Attempts, directory: Directory | undefined) {
    this.#db = db;
    this.#attempts = attempts;
    this.#directory = directory;
  }

  /** Whose name and password these are, whether or not that user may log in. An unknown name takes the same steps. */
  async check(login: string, password: string, verify = verifyPassword): Promise<UserRow | undefined> {
    if (!password || password.length > MAX_PASSWORD_LENGTH || login.length > MAX_LOGIN_LENGTH) return undefined;
    const takeBack = await this.#attempts.guess(login);
    const named = await findByEmail(this.#db, login);
    const isRight = await verify(password, named?.directory_key ? null : named?.password);
    const user = named && isRight ? await this.#strengthen(named, password) : await this.#askDirectory(login, password);
    if (user) await takeBack();
    // What was typed is left out, since people type passwords into the wrong field.
    else await logEvent(this.#db, { action: 'wrong password', userId: named?.id, refused: true });
    return user;
  }

  async #strengthen(user: UserRow, password: string): Promise<UserRow> {
    const stronger = await rehash(password, user.password ?? '');
    if (!stronger) return user;
    const isStored = await this.#db.outsideRequest(() => updateIfCurrent(this.#db, user, { password: stronger }));
    return isStored ? { ...user, password: stronger } : user;
  }

  async #askDirectory(login: string, password: string): Promise<UserRow | undefined> {
    const entry = await this.#directory?.check(login.trim(), password).catch((error: Error) => {
      console.error(error.message);
      throw new HTTPError(503, _('The directory cannot be reached. Try again later.'));
    });
    return entry && adoptFromDirectory(this.#db, entry);
  }
}
