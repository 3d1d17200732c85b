// What happens around each write through Crud, a form or a service.
import { HTTPError } from '../../app/responses.ts';
import { ValidationError } from '../../app/validation.ts';
import { _ } from '../../i18n/translate.ts';
import type { AnyDatabase } from '../database/database.ts';
import { addHooks, type RecordHooks } from '../forms/hooks.ts';
import type { AnyRow, TableModel } from '../tables/model.ts';
import { checkAnAdministratorIsLeft, lockAdministrators, tablesAboveAdministrators } from './administrators.ts';
import { faultsOf, type Grant, lacksItsRow } from './grants.ts';
import { BUILT_IN_GROUPS, isAutomatic } from './groups.ts';
import { logRecordEvents } from './record-events.ts';
import { RIGHTS_TABLES } from './reserved.ts';

type Values = Record<string, unknown>;

/** Whoever sets one of these for a user can log in as that user, or pass off an address as proven. */
const CREDENTIALS = ['email', 'password', 'verified'];
/** The columns that decide whether someone is an administrator who can log in. */
const STANDING: Readonly<Record<string, string[]>> = {
  auth_user: ['disabled', 'verified'],
  auth_membership: ['user_id', 'group_id'],
};

export function watchWrites(db: AnyDatabase, rightsChanged: () => void): void {
  addHooks(db, 'auth_user', {
    // Whoever chose the password would still be inside when the address's owner is given rights.
    beforeCreate: ({ password }) => (password ? checkCredentials(db, { password }) : undefined),
    beforeUpdate: (changes) => checkCredentials(db, changes),
  });
  addHooks(db, 'auth_group', keepingBuiltInGroups());
  addHooks(
    db,
    'auth_membership',
    checkingValues((values) => checkMembership(db, values)),
  );
  addHooks(
    db,
    'auth_permission',
    checkingValues((values) => checkGrant(db, values)),
  );
  for (const name of tablesAboveAdministrators(db)) addHooks(db, name, sparingTheLastAdministrator(db, name));
  for (const name of RIGHTS_TABLES)
    addHooks(db, name, { afterCreate: rightsChanged, afterUpdate: rightsChanged, afterDelete: rightsChanged });
  for (const table of db.models.values()) {
    addHooks(db, table.name, logRecordEvents(db, table));
    addHooks(db, table.name, { afterDelete: (row) => dropGrantsOn(db, table, row) });
  }
}

function checkingValues(check: (values: Values) => Promise<void>): RecordHooks {
  return { beforeCreate: check, beforeUpdate: (changes, row) => check({ ...row, ...changes }) };
}

async function checkCredentials(db: AnyDatabase, changes: Values): Promise<void> {
  const changed = CREDENTIALS.filter((name) => name in changes);
  if (!changed.length || (await db.access.isAdministrator())) return;
  const message = _('Only an administrator can change this.');
  throw new ValidationError(Object.fromEntries(changed.map((name) => [name, message])));
}

function keepingBuiltInGroups(): RecordHooks {
  return {
    beforeUpdate(changes, { name }) {
      if ('name' in changes && BUILT_IN_GROUPS.has(name as string))
        throw new ValidationError({ name: _('A built-in group cannot be renamed.') });
    },
    beforeDelete({ name }) {
      if (BUILT_IN_GROUPS.has(name as string)) throw new HTTPError(409, _('A built-in group cannot be deleted.'));
    },
  };
}

async function checkMembership(db: AnyDatabase, { group_id }: Values): Promise<void> {
  const group = await db.selectFrom('auth_group').select('name').where('id', '=', group_id).executeTakeFirst();
  if (isAutomatic(group?.name)) throw new ValidationError({ group_id: _('Membership of this group is automatic.') });
}

async function checkGrant(db: AnyDatabase, values: Values): Promise<void> {
  const grant = { ...values, row_id: values.row_id ?? null, owner_column: values.owner_column ?? null } as Grant;
  const faults = faultsOf(db, grant);
  if (Object.keys(faults).length) throw new ValidationError(faults);
  if (await lacksItsRow(db, grant)) throw new ValidationError({ row_id: _('There is no row with this id.') });
}

function sparingTheLastAdministrator(db: AnyDatabase, table: string): RecordHooks {
  // An application that has no administrator yet must still be able to delete a user.
  const begunWithOne = new WeakSet<AnyRow>();
  const before = async (row: AnyRow) => (await lockAdministrators(db)) && begunWithOne.add(row);
  const after = (row: AnyRow) => begunWithOne.has(row) && checkAnAdministratorIsLeft(db);
  return {
    beforeUpdate: (changes, row) => STANDING[table]?.some((name) => name in changes) && before(row),
    afterUpdate: (_row, earlier) => after(earlier),
    beforeDelete: before,
    afterDelete: after,
  };
}

async function dropGrantsOn(db: AnyDatabase, { name }: TableModel, { id }: AnyRow): Promise<void> {
  await db.deleteFrom('auth_permission').where('row_id', '=', id).where('resource', '=', name).execute();
}
