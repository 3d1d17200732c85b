import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { TableModel } from '../tables/model.ts';
import { logEvent } from './events.ts';
import { checkName, requireGroup } from './groups.ts';
import { reservedFor } from './reserved.ts';

/** One permission of a group, as `auth_permission` has it. */
export interface Grant {
  action: string;
  resource: string;
  row_id: number | null;
  owner_column: string | null;
}

export interface GrantLimits {
  /** Only the row with this id. */
  row?: number;
  /** Only the rows where this column, a reference to `auth_user`, is the user. */
  owner?: string;
}

export interface GrantOptions extends GrantLimits {
  /** Keeps the grant in the database, until it is revoked. By default only a grant made during a request is kept. */
  stored?: boolean;
}

export type Names = string | readonly string[];

export function isRowId(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) > 0;
}

export function ownerColumns(table: TableModel | undefined): string[] {
  const references = table?.columns.filter(({ reference }) => reference?.table === 'auth_user') ?? [];
  return [...(table?.name === 'auth_user' ? ['id'] : []), ...references.map(({ name }) => name)];
}

/** Why a grant could never take effect, by the column at fault. */
export function faultsOf(db: AnyDatabase, { action, resource, row_id, owner_column }: Grant): Record<string, string> {
  const reserved = reservedFor(action, resource);
  if (reserved === 'nobody') return { resource: _('Nobody can do this to {table}.', { table: resource }) };
  if (reserved) return { resource: _('Only administrators can change {table}.', { table: resource }) };
  if (row_id !== null && owner_column !== null) return { row_id: _('Give a row or an owner column, not both.') };
  if (row_id !== null && action === 'create' && db.models.has(resource))
    return { row_id: _('A row that exists cannot be created.') };
  if (owner_column === null || ownerColumns(db.models.get(resource)).includes(owner_column)) return {};
  const message = _('{table} has no column {column} that refers to auth_user.', {
    table: resource,
    column: owner_column,
  });
  return { owner_column: message };
}

export function describeGrant({ action, resource, row_id, owner_column }: Grant): string {
  return `${action} ${resource}${row_id ? ` ${row_id}` : ''}${owner_column ? ` owned through ${owner_column}` : ''}`;
}

/**
 * Grants made at start-up are part of the code, as routes are. They are not stored, so one that is deleted from the code
 * is gone at the next start, and two versions of an application that run side by side each keep their own.
 */
export class Grants {
  /** By the name of the group, then by description. */
  readonly #declared = new Map<string, Map<string, Grant>>();

  constructor(private readonly db: AnyDatabase) {}

  declaredFor(groups: Iterable<string>): Grant[] {
    return [...groups].flatMap((group) => [...(this.#declared.get(group)?.values() ?? [])]);
  }

  async grant(group: string, actions: Names, resources: Names, options: GrantOptions = {}): Promise<void> {
    const { stored = currentScope() !== undefined, ...limits } = options;
    const grants = combine(actions, resources, limits);
    for (const grant of grants) {
      const [fault] = Object.values(faultsOf(this.db, grant));
      if (fault) throw new TypeError(`Cannot grant "${describeGrant(grant)}" to ${group}. ${fault}`);
    }
    const groupId = await requireGroup(this.db, group);
    if (stored) {
      await this.db.atomically(async () => {
        for (const grant of grants) await this.#store(group, groupId, grant);
      });
      return;
    }
    const declared = this.#declared.get(group) ?? new Map<string, Grant>();
    for (const grant of grants) declared.set(keyOf(grant), grant);
    this.#declared.set(group, declared);
  }

  async revoke(group: string, actions: Names, resources: Names, limits: GrantLimits = {}): Promise<void> {
    const grants = combine(actions, resources, limits);
    const groupId = await requireGroup(this.db, group);
    const declared = this.#declared.get(group);
    const inCode = grants.find((grant) => declared?.has(keyOf(grant)));
    // It would stay in force in other processes, and come back in this one at its next start.
    if (inCode && currentScope())
      throw new Error(
        `"${describeGrant(inCode)}" is granted to ${group} at start-up. Remove it from the code instead.`,
      );
    for (const grant of grants) declared?.delete(keyOf(grant));
    await this.db.atomically(async () => {
      for (const grant of grants) {
        const ids = await this.#storedIds(groupId, grant);
        if (!ids.length) continue;
        await this.db.deleteFrom('auth_permission').where('id', 'in', ids).execute();
        await logEvent(this.db, { action: 'permission revoked', detail: `${describeGrant(grant)} from ${group}` });
      }
    });
  }

  async #store(group: string, groupId: number, grant: Grant): Promise<void> {
    if (await lacksItsRow(this.db, grant)) throw new Error(`There is no row ${grant.row_id} in ${grant.resource}.`);
    if ((await this.#storedIds(groupId, grant)).length) return;
    await this.db.insert('auth_permission', { group_id: groupId, ...grant });
    await logEvent(this.db, { action: 'permission granted', detail: `${describeGrant(grant)} to ${group}` });
  }

  /** Two requests at once may each have stored the same grant. */
  async #storedIds(groupId: number, grant: Grant): Promise<number[]> {
    const rows = await this.db
      .selectFrom('auth_permission')
      .select('id')
      .where((where) => where.and({ group_id: groupId, ...grant }))
      .execute();
    return rows.map(({ id }) => id);
  }
}

function keyOf({ action, resource, row_id, owner_column }: Grant): string {
  return JSON.stringify([action, resource, row_id, owner_column]);
}

function combine(actions: Names, resources: Names, limits: GrantLimits): Grant[] {
  // A limit that is misspelt, or that came out undefined, must not widen the grant to the whole table.
  for (const [name, value] of Object.entries(limits)) {
    if (name === 'owner') checkName('an owner column', value);
    else if (name !== 'row') throw new TypeError(`A grant has no option "${name}". It is limited by "row" or "owner".`);
    else if (!isRowId(value)) throw new TypeError(`${JSON.stringify(value)} is not the id of a row.`);
  }
  return [actions].flat().flatMap((action) =>
    [resources].flat().map((resource) => {
      checkName('an action', action);
      checkName('a resource', resource);
      return { action, resource, row_id: limits.row ?? null, owner_column: limits.owner ?? null };
    }),
  );
}

/** A grant on a row that is yet to come would pass to whoever's row got that id. */
export async function lacksItsRow(db: AnyDatabase, { resource, row_id }: Grant): Promise<boolean> {
  if (row_id === null || !db.models.has(resource)) return false;
  return !(await db.selectFrom(resource).select('id').where('id', '=', row_id).executeTakeFirst());
}

/** Clears away the grants on rows that a cascade or a plain query has deleted. */
export async function dropGrantsOfDeletedRows(db: AnyDatabase): Promise<void> {
  const granted = await db
    .selectFrom('auth_permission')
    .select('resource')
    .distinct()
    .where('row_id', '>', 0)
    .execute();
  for (const { resource } of granted) {
    if (!db.models.has(resource) || resource === 'auth_permission') continue;
    const itsRow = db.selectFrom(`${resource} as granted`).select('granted.id');
    await db
      .deleteFrom('auth_permission')
      .where('resource', '=', resource)
      .where('row_id', '>', 0)
      .where(({ not, exists }) => not(exists(itsRow.whereRef('granted.id', '=', 'auth_permission.row_id'))))
      .execute();
  }
}
