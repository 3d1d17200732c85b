import { HTTPError } from '../../app/responses.ts';
import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { AnyDatabase } from '../database/database.ts';
import { ADMINISTRATORS } from './groups.ts';

/**
 * Whether some administrator can still log in. It first locks their group until the transaction ends, so that of two
 * requests that each remove one, the second sees what the first did.
 */
export async function lockAdministrators(db: AnyDatabase): Promise<boolean> {
  await db.updateTable('auth_group').set({ name: ADMINISTRATORS }).where('name', '=', ADMINISTRATORS).execute();
  return hasAdministrator(db);
}

export async function hasAdministrator(db: AnyDatabase): Promise<boolean> {
  const one = await db
    .selectFrom('auth_group')
    .innerJoin('auth_membership', 'group_id', 'auth_group.id')
    .innerJoin('auth_user', 'auth_user.id', 'user_id')
    .select('user_id')
    .where('auth_group.name', '=', ADMINISTRATORS)
    .where('auth_user.disabled', '=', false)
    .where('auth_user.verified', '=', true)
    .limit(1)
    .executeTakeFirst();
  return one !== undefined;
}

/** Throws if the transaction has left no administrator. */
export async function checkAnAdministratorIsLeft(db: AnyDatabase): Promise<void> {
  if (await hasAdministrator(db)) return;
  const message = _('This would leave no administrator. Make another user an administrator first.');
  throw currentScope() ? new HTTPError(409, message) : new Error(message);
}

/** Runs `change`, and undoes it if it took away the last administrator. */
export function keepingAnAdministrator<Result>(db: AnyDatabase, change: () => Promise<Result>): Promise<Result> {
  return db.atomically(async () => {
    const hadOne = await lockAdministrators(db);
    const result = await change();
    if (hadOne) await checkAnAdministratorIsLeft(db);
    return result;
  });
}

/** The tables where deleting a row can delete a user, a group or a membership, directly or through cascades. */
export function tablesAboveAdministrators(db: AnyDatabase): Set<string> {
  const names = new Set(['auth_membership']);
  for (const name of names) {
    for (const { reference } of db.models.get(name)?.columns ?? []) {
      if (reference?.onDelete === 'cascade') names.add(reference.table);
    }
  }
  return names;
}
