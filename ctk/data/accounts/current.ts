import { currentScope } from '../../app/scope.ts';
import type { Session } from '../../app/session.ts';

export interface User {
  readonly id: number;
  readonly email: string;
  readonly name: string;
}

/** A `Session` object is made for one request, and is the same in every part of it. */
const users = new WeakMap<Session, User>();

/**
 * Who sent the request being handled. Undefined for a visitor, and outside a request.
 *
 * @example reference('auth_user', { default: () => currentUser()?.id, writable: false })
 */
export function currentUser(): User | undefined {
  const session = currentScope()?.context.session;
  return session && users.get(session);
}

/** Holds for the rest of the current request. */
export function setCurrentUser(user: User | undefined): void {
  const session = currentScope()?.context.session;
  if (!session) throw new Error('There is no request to set the user of.');
  if (user) users.set(session, Object.freeze({ id: user.id, email: user.email, name: user.name }));
  else users.delete(session);
}
