import { sql } from 'kysely';
import { z } from 'zod';
import { randomToken } from '../../app/secret.ts';
import { N_ } from '../../i18n/translate.ts';
import { permissionTables } from '../access/tables.ts';
import { type Columns, field, password, reference, table } from '../tables/declare.ts';

export const MAX_NAME_LENGTH = 100;
export const emailSchema = z.email().max(254).toLowerCase();

const HIDDEN = { readable: false, writable: false } as const;
const digest = z.string().max(64);

/** Letting a user in again is an update of a barred row, so no session from before the bar comes back to life. */
function renewedIfBarred() {
  const isBarred = sql`${sql.ref('disabled')} or not ${sql.ref('verified')}`;
  return sql<string>`case when ${isBarred} then ${randomToken()} else ${sql.ref('session_key')} end`;
}

function userColumns(schema: z.ZodType<string> | undefined) {
  return {
    email: field(emailSchema, { unique: true, label: N_('E-mail') }),
    name: field(z.string().trim().min(1).max(MAX_NAME_LENGTH), { index: true, label: N_('Name') }),
    password: password({ schema, optional: true, label: N_('Password') }),
    verified: field(z.boolean(), { default: true, label: N_('Verified') }),
    disabled: field(z.boolean(), { default: false, label: N_('Disabled') }),
    created_on: field(z.date(), { default: () => new Date(), writable: false, label: N_('Created') }),
    /** Sessions and mailed links hold a digest of this, so changing it ends them all. */
    session_key: field(digest, { ...HIDDEN, default: randomToken, onUpdate: renewedIfBarred }),
    /** Names the LDAP entry of a user whose password is the directory's. */
    directory_key: field(digest.optional(), { ...HIDDEN, unique: true }),
  };
}

export interface AccountTableOptions<More extends Columns> {
  /** More columns for `auth_user`. */
  user?: More;
  /** What a new password must be like. By default, 8 characters or more. */
  password?: z.ZodType<string>;
}

/**
 * The tables that `publishAccounts` needs.
 *
 * @example await openDatabase({ ...accountTables({ user: { phone: z.string().optional() } }), note: table({ text: z.string() }) })
 */
export function accountTables<More extends Columns = Record<never, never>>(options: AccountTableOptions<More> = {}) {
  const { user } = options;
  const own = userColumns(options.password);
  const taken = Object.keys(user ?? {}).find((name) => Object.hasOwn(own, name));
  if (taken) throw new TypeError(`auth_user already has a column "${taken}". Give yours another name.`);
  return {
    auth_user: table<typeof own & NoInfer<More>>(
      { ...own, ...(user as More) },
      { label: N_('User'), plural: N_('Users'), title: 'name' },
    ),
    auth_link: table(
      {
        digest: field(digest, { ...HIDDEN, unique: true }),
        purpose: field(z.string().max(20), { writable: false, label: N_('Purpose') }),
        email: field(z.string().max(254), { writable: false, label: N_('E-mail') }),
        user_id: reference('auth_user', { optional: true, onDelete: 'cascade', writable: false, label: N_('User') }),
        stamp: field(digest.optional(), HIDDEN),
        expires: field(z.date(), { index: true, writable: false, label: N_('Expires') }),
      },
      { label: N_('One-time link'), plural: N_('One-time links'), title: 'purpose' },
    ),
    auth_attempt: table(
      {
        digest: field(digest, { ...HIDDEN, unique: true }),
        kind: field(z.string().max(20), { writable: false, label: N_('Kind') }),
        attempts: field(z.int(), { writable: false, label: N_('Attempts') }),
        expires: field(z.date(), { index: true, writable: false, label: N_('Expires') }),
      },
      { label: N_('Attempt count'), plural: N_('Attempt counts'), title: 'kind' },
    ),
    ...permissionTables(),
  };
}
