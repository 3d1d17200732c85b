// Who a request is from.
import { session } from '../../app/context.ts';
import { isFromBrowser, waiveCsrfForProgram } from '../../app/csrf.ts';
import type { Guard } from '../../app/dispatch.ts';
import type { AnyDatabase } from '../database/database.ts';
import { type BasicLogin, hasBasic } from './basic.ts';
import { setCurrentUser } from './current.ts';
import type { Directory } from './directory.ts';
import { newSighting, renewSighting, type Sighting } from './directory-users.ts';
import { currentEndpoint } from './routes.ts';
import { findUser, mayLogIn, stampOf, type UserRow } from './users.ts';

/** The number is the version of what is stored under it. */
const LOGIN = 'ctk.login.1';

interface Login {
  id: number;
  stamp: string;
  /** For a user of the directory. */
  entry?: Sighting;
}

/** `name` is what a user of the directory has just logged in with. */
export function startSession(db: AnyDatabase, user: UserRow, name?: string): void {
  const earlier = session.get<Login>(LOGIN);
  // A visitor's basket, say, is kept. What another user left is not.
  if (earlier && earlier.id !== user.id) session.destroy();
  else session.regenerate();
  const entry = user.directory_key && name ? newSighting(name) : session.get<Login>(LOGIN)?.entry;
  session.set(LOGIN, { id: user.id, stamp: stampOf(user), entry } satisfies Login);
  setCurrentUser(db, user);
}

export function endSession(db: AnyDatabase): void {
  session.destroy();
  setCurrentUser(db, undefined);
}

/** Gives `currentUser` its answer. It refuses only a wrong Basic password. */
export function identify(db: AnyDatabase, basic: BasicLogin | undefined, directory: Directory | undefined): Guard {
  return async (context) => {
    const { request } = context;
    const usesBasic = basic && hasBasic(request);
    setCurrentUser(db, undefined);
    if (!usesBasic && !context.session.get(LOGIN)) return true;
    // Nothing there shows that the user meant the request, so what a browser adds to it unasked counts for nothing.
    const isOpen = currentEndpoint()?.csrf === false;
    const isBrowser = isFromBrowser(request);
    if (isOpen && isBrowser) return true;

    const fromSession = isOpen || (usesBasic && !isBrowser) ? undefined : await userOfSession(db, directory);
    if (fromSession || !usesBasic) {
      setCurrentUser(db, fromSession);
      return true;
    }
    setCurrentUser(db, await basic.userOf(request));
    waiveCsrfForProgram(request, context.session);
    return true;
  };
}

async function userOfSession(db: AnyDatabase, directory: Directory | undefined): Promise<UserRow | undefined> {
  const login = session.get<Login>(LOGIN);
  if (!login) return undefined;
  const user = await findUser(db, 'id', login.id);
  const isCurrent = user && mayLogIn(user) && stampOf(user) === login.stamp;
  if (isCurrent && (!user.directory_key || (await hasEntry(directory, user, login)))) return user;
  session.destroy();
  return undefined;
}

async function hasEntry(directory: Directory | undefined, user: UserRow, login: Login): Promise<boolean> {
  const entry = directory && login.entry && (await renewSighting(directory, user, login.entry));
  if (entry && entry !== login.entry) session.set(LOGIN, { ...login, entry } satisfies Login);
  return entry !== undefined;
}
