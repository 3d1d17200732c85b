import { defaultApp } from '../../app/default-app.ts';
import type { Content } from '../../widgets/html.ts';
import { createPermissions, type Permissions } from '../access/permissions.ts';
import type { AnyDatabase } from '../database/database.ts';
import { Attempts } from './attempts.ts';
import { BasicLogin } from './basic.ts';
import { createUser, type NewUser } from './create-user.ts';
import { Credentials } from './credentials.ts';
import type { User } from './current.ts';
import { Directory } from './directory.ts';
import { Mailer } from './mailer.ts';
import type { AccountsOptions } from './options.ts';
import { publishSetup } from './pages/first-administrator.ts';
import { publishLogin } from './pages/login.ts';
import { publishEmailChange, publishPasswordChange, publishProfile } from './pages/profile.ts';
import { publishRecovery } from './pages/recovery.ts';
import { publishRegistration } from './pages/registration.ts';
import type { Parts } from './parts.ts';
import { isForVisitors, Routes, recordRoutes } from './routes.ts';
import { identify } from './sessions.ts';
import { accountTables } from './tables.ts';
import { UserFields } from './user-fields.ts';
import { endSessions, findByEmail, publicPart } from './users.ts';

/** The widgets may go in any page. One whose feature is off is empty. */
export interface Accounts extends Permissions {
  /** Example: `await accounts.createUser({ email, name, password, groups: ['administrators'] })` */
  createUser(user: NewUser): Promise<User>;
  findUser(email: string): Promise<User | undefined>;
  /** Logs the user out everywhere, and voids the links mailed to that user. */
  endSessions(userId: number): Promise<void>;
  /** The user's name and a button to log out; for a visitor, the ways in. */
  menu(): Content;
  login(options?: { next?: string }): Content;
  logout(): Content;
  register(): Content;
  forgotPassword(): Content;
  profile(): Promise<Content>;
  changePassword(): Promise<Content>;
  changeEmail(): Promise<Content>;
}

/**
 * Publishes the pages for logging in, registering and keeping an account, and sets `db.access`. Call it before adding
 * guards that ask for `currentUser`.
 *
 * @example const accounts = await publishAccounts(db, { mail: { from: 'site@example.com' }, origin: 'https://example.com' });
 */
export async function publishAccounts(db: AnyDatabase, options: AccountsOptions = {}): Promise<Accounts> {
  const missing = Object.keys(accountTables()).find((name) => !db.models.has(name));
  if (missing) throw new TypeError(`The database has no table ${missing}. Add ...accountTables() to its tables.`);
  const { app = defaultApp(), ldap, hooks = {} } = options;
  const routes = new Routes(app, options);
  const mailer = new Mailer(db, options.mail, options.origin);
  const fields = new UserFields(db, options.fields ?? []);
  const registration = chooseRegistration(options, mailer, fields);
  const attempts = new Attempts(db, options.limits);
  const directory = ldap && (await Directory.open(ldap));
  const credentials = new Credentials(db, attempts, directory);
  const permissions = await createPermissions(db, { loginUrl: routes.url('login') });
  const hasDirectory = ldap !== undefined;
  const parts: Parts = {
    db,
    routes,
    mailer,
    attempts,
    credentials,
    permissions,
    fields,
    hooks,
    registration,
    hasDirectory,
  };

  app.guard(identify(db, options.basic === false ? undefined : new BasicLogin(credentials), directory));
  recordRoutes(db, routes);
  if (options.setup !== false) await publishSetup(parts);

  return {
    ...permissions,
    // So that it can guard a whole application.
    requiresLogin: (context) => isForVisitors() || permissions.requiresLogin(context),
    ...publishLogin(parts),
    register: publishRegistration(parts),
    forgotPassword: publishRecovery(parts),
    profile: publishProfile(parts),
    changePassword: publishPasswordChange(parts),
    changeEmail: publishEmailChange(parts),
    createUser: (user) => createUser(parts, user),
    findUser: (email) => findByEmail(db, email).then((user) => user && publicPart(user)),
    endSessions: (userId) => endSessions(db, userId),
  };
}

function chooseRegistration({ ldap, ...options }: AccountsOptions, mailer: Mailer, fields: UserFields) {
  const { registration = mailer.canSend && !ldap ? 'open' : 'closed' } = options;
  if (!['open', 'approval', 'closed'].includes(registration)) {
    throw new TypeError(`registration is 'open', 'approval' or 'closed', not ${JSON.stringify(registration)}.`);
  }
  if (registration !== 'closed' && !mailer.canSend) throw new TypeError('Registration needs mail, and an origin.');
  // The directory fills in none of the application's columns.
  const makesUsers = ldap || registration !== 'closed' || options.setup !== false;
  const unfilled = makesUsers && fields.missingFrom(ldap ? [] : fields.names);
  if (unfilled) {
    const ways = `Give it a default${ldap ? '' : ', list it in fields,'} or make it optional.`;
    throw new TypeError(`A new user would have no value for auth_user.${unfilled}. ${ways}`);
  }
  return registration;
}
