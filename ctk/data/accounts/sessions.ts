// Who a request is from.
import { session } from '../../app/context.ts';
import { isFromBrowser, waiveCsrfForProgram } from '../../app/csrf.ts';
import type { Guard } from '../../app/dispatch.ts';
import type { AnyDatabase } from '../database/database.ts';
import { type BasicLogin, hasBasic } from './basic.ts';
import { setCurrentUser } from './current.ts';
import { currentEndpoint } from './routes.ts';
import { findUser, mayLogIn, stampOf, type UserRow } from './users.ts';

/** The number is the version of what is stored under it. */
const LOGIN = 'ctk.login.1';

interface Login {
  id: number;
  stamp: string;
}

export function startSession(user: UserRow): void {
  const earlier = session.get<Login>(LOGIN);
  // A visitor's basket, say, is kept. What another user left is not.
  if (earlier && earlier.id !== user.id) session.destroy();
  else session.regenerate();
  session.set(LOGIN, { id: user.id, stamp: stampOf(user) } satisfies Login);
  setCurrentUser(user);
}

export function endSession(): void {
  session.destroy();
  setCurrentUser(undefined);
}

/** Gives `currentUser` its answer. It refuses only a wrong Basic password. */
export function identify(db: AnyDatabase, basic: BasicLogin | undefined): Guard {
  return async (context) => {
    const { request } = context;
    const usesBasic = basic && hasBasic(request);
    setCurrentUser(undefined);
    if (!usesBasic && !context.session.get(LOGIN)) return true;
    // Nothing there shows that the user meant the request, so what a browser adds to it unasked counts for nothing.
    const isOpen = currentEndpoint()?.csrf === false;
    const isBrowser = isFromBrowser(request);
    if (isOpen && isBrowser) return true;

    const fromSession = isOpen || (usesBasic && !isBrowser) ? undefined : await userOfSession(db);
    if (fromSession || !usesBasic) {
      setCurrentUser(fromSession);
      return true;
    }
    setCurrentUser(await basic.userOf(request));
    waiveCsrfForProgram(request, context.session);
    return true;
  };
}

async function userOfSession(db: AnyDatabase): Promise<UserRow | undefined> {
  const login = session.get<Login>(LOGIN);
  if (!login) return undefined;
  const user = await findUser(db, 'id', login.id);
  if (user && mayLogIn(user) && stampOf(user) === login.stamp) return user;
  session.destroy();
  return undefined;
}
