import type { Context } from '../../app/context.ts';
import type { Guard } from '../../app/dispatch.ts';
import { currentScope } from '../../app/scope.ts';
import { userOf } from '../accounts/current.ts';
import { findUser } from '../accounts/users.ts';
import type { AnyDatabase } from '../database/database.ts';
import { keepingAnAdministrator } from './administrators.ts';
import { dropGrantsOfDeletedRows, type GrantLimits, type GrantOptions, Grants, isRowId, type Names } from './grants.ts';
import { ADMINISTRATORS, addGroup, addMember, BUILT_IN_GROUPS, checkName, removeMember } from './groups.ts';
import { watchWrites } from './hooks.ts';
import { refusal } from './refusal.ts';
import { Rights } from './rights.ts';
import { permissionTables } from './tables.ts';

/** Groups and what they may do. The functions need no `this`. */
export interface Permissions {
  /** Example: `await grant('users', ['update', 'delete'], 'image', { owner: 'posted_by' })` */
  grant(group: string, actions: Names, resources: Names, options?: GrantOptions): Promise<void>;
  /** Takes back the grant that was made with the same arguments. */
  revoke(group: string, actions: Names, resources: Names, limits?: GrantLimits): Promise<void>;
  /** Gives the id of the group, which it makes if there is none of that name. */
  addGroup(name: string, description?: string): Promise<number>;
  addMember(group: string, userId: number): Promise<void>;
  /** Refuses to remove the last administrator. */
  removeMember(group: string, userId: number): Promise<void>;
  /** Whether the current request may do this to the row or, without one, to the whole resource. */
  hasPermission(action: string, resource: string, row?: number): Promise<boolean>;
  /** By default, of the user who is logged in. */
  isMember(group: string, userId?: number): Promise<boolean>;
  requiresLogin: Guard;
  /** Administrators pass too. */
  requiresMembership(group: string): Guard;
  /** Example: `{ guard: requiresPermission('publish', 'image', ({ params }) => params[0]) }` */
  requiresPermission(action: string, resource: string, row?: number | RowOfRequest): Guard;
}

type RowOfRequest = (context: Context) => number | string | null | undefined;

/** Makes the built-in groups, and sets `db.access`. `loginUrl` is a path within the application. */
export async function createPermissions(db: AnyDatabase, { loginUrl }: { loginUrl: string }): Promise<Permissions> {
  const missing = ['auth_user', ...Object.keys(permissionTables())].find((name) => !db.models.has(name));
  if (missing) throw new TypeError(`The database has no table ${missing}. Add ...accountTables() to its tables.`);
  for (const [name, description] of BUILT_IN_GROUPS) await addGroup(db, name, description);
  await dropGrantsOfDeletedRows(db);

  const grants = new Grants(db);
  const byRequest = new WeakMap<Context<unknown>, Rights>();
  const changingRights = new WeakSet<Context<unknown>>();

  function rights(): Rights {
    const [context, userId] = [currentScope()?.context, userOf(db)?.id];
    const known = context && !changingRights.has(context) && byRequest.get(context);
    if (known && known.userId === userId) return known;
    const fresh = new Rights(db, grants, userId);
    if (context) byRequest.set(context, fresh);
    return fresh;
  }

  /** From here on the request asks the database each time, since its change may yet be undone. */
  function rightsChanged(): void {
    const context = currentScope()?.context;
    if (context) changingRights.add(context);
  }

  const refuse = () => refusal(db, loginUrl);
  const isAdministrator = () => rights().isMember(ADMINISTRATORS);
  const hasPermission = (action: string, resource: string, row?: number) =>
    row === undefined ? rights().allowsAll(action, resource) : rights().allowsRow(action, resource, row);

  watchWrites(db, rightsChanged);
  db.access = {
    can: (operation, { name }, id) =>
      id === undefined ? rights().allowsSome(operation, name) : rights().allowsRow(operation, name, id),
    rows: (operation, { name }, alias = name) => rights().rows(operation, name, alias),
    isAdministrator,
    refusal: refuse,
  };

  return {
    grant: (...given) => grants.grant(...given).then(rightsChanged),
    revoke: (...given) => grants.revoke(...given).then(rightsChanged),
    addGroup: (name, description) => addGroup(db, name, description),
    addMember: (group, userId) => addMember(db, group, userId).then(rightsChanged),
    removeMember: (group, userId) =>
      keepingAnAdministrator(db, () => removeMember(db, group, userId)).then(rightsChanged),
    hasPermission,
    async isMember(group, userId) {
      if (userId === undefined) return rights().isMember(group);
      const user = isRowId(userId) ? await findUser(db, 'id', userId) : undefined;
      return new Rights(db, grants, user?.id).isMember(group);
    },
    requiresLogin: () => userOf(db) !== undefined || refuse(),
    requiresMembership(group) {
      checkName('a group', group);
      return async () => (await rights().isMember(group)) || (await isAdministrator()) || refuse();
    },
    requiresPermission(action, resource, row) {
      checkName('an action', action);
      checkName('a resource', resource);
      return async (context) => {
        const id = typeof row === 'function' ? toId(row(context)) : row;
        return (await hasPermission(action, resource, id)) || refuse();
      };
    },
  };
}

/** Only plain digits count: the handler might read "1e1" or "0x10" as another row than the guard did. */
function toId(given: ReturnType<RowOfRequest>): number {
  return /^[1-9]\d*$/.test(String(given)) ? Number(given) : Number.NaN;
}
