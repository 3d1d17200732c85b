import { currentScope } from '../../app/scope.ts';
import type { Session } from '../../app/session.ts';
import type { AnyDatabase } from '../database/database.ts';

export interface User {
  readonly id: number;
  readonly email: string;
  readonly name: string;
}

/** A `Session` object is made for one request, and is the same in every part of it. */
const logins = new WeakMap<Session, { db: AnyDatabase; user: User }>();

function currentLogin() {
  const session = currentScope()?.context.session;
  return session && logins.get(session);
}

/**
 * Who sent the request being handled. Undefined for a visitor, and outside a request.
 *
 * @example reference('auth_user', { default: () => currentUser()?.id, writable: false })
 */
export function currentUser(): User | undefined {
  return currentLogin()?.user;
}

/** The current user, if a user of this database. In any other, the same id is somebody else's. */
export function userOf(db: AnyDatabase): User | undefined {
  const login = currentLogin();
  return login?.db === db ? login.user : undefined;
}

/** Holds for the rest of the current request. */
export function setCurrentUser(db: AnyDatabase, user: User | undefined): void {
  const session = currentScope()?.context.session;
  if (!session) throw new Error('There is no request to set the user of.');
  if (user) logins.set(session, { db, user: Object.freeze({ id: user.id, email: user.email, name: user.name }) });
  else logins.delete(session);
}
