export { type Accounts, publishAccounts } from './accounts.ts';
export { currentUser, type User } from './current.ts';
export type { LdapOptions } from './directory.ts';
export type { AccountHooks, AccountsOptions } from './options.ts';
export { hashPassword, verifyPassword } from './passwords.ts';
export { accountTables } from './tables.ts';
