import type { AnyDatabase } from '../database/database.ts';
import { violationOf } from '../database/errors.ts';
import { logEvent } from './events.ts';
import { MAX_NAME_LENGTH } from './tables.ts';

export const EVERYONE = 'everyone';
export const USERS = 'users';
export const ADMINISTRATORS = 'administrators';

/** From each name to its description. */
export const BUILT_IN_GROUPS: ReadonlyMap<string, string> = new Map([
  [EVERYONE, 'Visitors and users alike.'],
  [USERS, 'Whoever is logged in.'],
  [ADMINISTRATORS, 'They may do everything.'],
]);

/** Whether belonging to the group follows from being logged in or not, rather than from a membership. */
export function isAutomatic(group: string): boolean {
  return group === EVERYONE || group === USERS;
}

export function checkName(kind: string, name: unknown): void {
  if (
    typeof name === 'string' &&
    name &&
    name === name.trim() &&
    name.length <= MAX_NAME_LENGTH &&
    !/\p{Cc}/u.test(name)
  )
    return;
  throw new TypeError(
    `${JSON.stringify(name)} cannot name ${kind}. Use 1 to ${MAX_NAME_LENGTH} characters, with no space at either end.`,
  );
}

async function findGroup(db: AnyDatabase, name: string): Promise<number | undefined> {
  checkName('a group', name);
  const group = await db.selectFrom('auth_group').select('id').where('name', '=', name).executeTakeFirst();
  return group?.id;
}

export async function requireGroup(db: AnyDatabase, name: string): Promise<number> {
  const id = await findGroup(db, name);
  if (id === undefined) throw new Error(`There is no group "${name}". Make it first, with addGroup.`);
  return id;
}

/** Gives the new row's id, or nothing if another process has just inserted its like. */
async function insertUnlessTaken(db: AnyDatabase, table: string, values: Record<string, unknown>) {
  try {
    return await db.atomically(() => db.insert(table, values));
  } catch (error) {
    if (violationOf(error)?.kind !== 'unique') throw error;
    return undefined;
  }
}

export async function addGroup(db: AnyDatabase, name: string, description?: string): Promise<number> {
  const known = await findGroup(db, name);
  if (known !== undefined) return known;
  const id = await insertUnlessTaken(db, 'auth_group', { name, description: description ?? null });
  if (id === undefined) return requireGroup(db, name);
  if (!BUILT_IN_GROUPS.has(name)) await logEvent(db, { action: 'group added', detail: name });
  return id;
}

async function membership(db: AnyDatabase, group: string, userId: number) {
  if (isAutomatic(group)) throw new TypeError(`Nobody is added to "${group}" or removed from it: that is automatic.`);
  if (!Number.isSafeInteger(userId)) throw new TypeError(`${JSON.stringify(userId)} is not the id of a user.`);
  const values = { user_id: userId, group_id: await requireGroup(db, group) };
  const row = await db
    .selectFrom('auth_membership')
    .select('id')
    .where((where) => where.and(values))
    .executeTakeFirst();
  return { values, id: row?.id as number | undefined };
}

export async function addMember(db: AnyDatabase, group: string, userId: number): Promise<void> {
  const { values, id } = await membership(db, group, userId);
  if (id !== undefined) return;
  const user = await db.selectFrom('auth_user').select('id').where('id', '=', userId).executeTakeFirst();
  if (!user) throw new Error(`There is no user ${userId}.`);
  await db.atomically(async () => {
    const isNew = await insertUnlessTaken(db, 'auth_membership', values);
    if (isNew) await logEvent(db, { action: 'member added', detail: `user ${userId} to ${group}` });
  });
}

export async function removeMember(db: AnyDatabase, group: string, userId: number): Promise<void> {
  const { id } = await membership(db, group, userId);
  if (id === undefined) return;
  await db.deleteFrom('auth_membership').where('id', '=', id).execute();
  await logEvent(db, { action: 'member removed', detail: `user ${userId} from ${group}` });
}

/** The groups of a user, or of a visitor, from each name to its id. */
export async function groupsOf(db: AnyDatabase, userId: number | undefined): Promise<Map<string, number>> {
  const named = db.selectFrom('auth_group').select(['auth_group.id', 'name']);
  const query =
    userId === undefined
      ? named.where('name', '=', EVERYONE)
      : named
          .where('name', 'in', [EVERYONE, USERS])
          .union(named.innerJoin('auth_membership', 'group_id', 'auth_group.id').where('user_id', '=', userId));
  return new Map((await query.execute()).map(({ id, name }) => [name, id]));
}
