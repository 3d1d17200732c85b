import type { Permissions } from '../access/permissions.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { Attempts } from './attempts.ts';
import type { Credentials } from './credentials.ts';
import type { Mailer } from './mailer.ts';
import type { AccountHooks, AccountsOptions } from './options.ts';
import type { Routes } from './routes.ts';
import type { UserFields } from './user-fields.ts';

/** What the pages of one `publishAccounts` share. */
export interface Parts {
  db: AnyDatabase;
  routes: Routes;
  mailer: Mailer;
  attempts: Attempts;
  credentials: Credentials;
  permissions: Permissions;
  fields: UserFields;
  hooks: AccountHooks;
  registration: NonNullable<AccountsOptions['registration']>;
  hasDirectory: boolean;
}
