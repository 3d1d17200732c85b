import { type Expression, expressionBuilder, type SqlBool, sql } from 'kysely';
import type { AnyDatabase } from '../database/database.ts';
import { ALL_ROWS, NO_ROWS } from './fixed.ts';
import { type Grant, type Grants, isRowId, ownerColumns } from './grants.ts';
import { ADMINISTRATORS, EVERYONE, groupsOf, USERS } from './groups.ts';
import { reservedFor } from './reserved.ts';

/** Up to this many granted rows are listed in a query, which every planner does well with. More are joined. */
const MAX_LISTED_ROWS = 200;

/** The rows on which one action is allowed. */
interface Reach {
  isWhole: boolean;
  /** Columns that must be the user. */
  owners: string[];
  ids: number[];
  /** Whether the database holds more granted rows than `ids` lists. */
  hasMore: boolean;
}

const NOTHING: Reach = { isWhole: false, owners: [], ids: [], hasMore: false };
const EVERYTHING: Reach = { ...NOTHING, isWhole: true };

/** What one user, or a visitor, may do. It remembers what it has asked the database, so it serves one request. */
export class Rights {
  readonly #reaches = new Map<string, Promise<Reach>>();
  #groups: Promise<Map<string, number>> | undefined;
  #general: Promise<Grant[]> | undefined;

  constructor(
    private readonly db: AnyDatabase,
    private readonly grants: Grants,
    readonly userId: number | undefined,
  ) {}

  async isMember(group: string): Promise<boolean> {
    if (group === EVERYONE) return true;
    if (this.userId === undefined) return false;
    return group === USERS || (await this.#ownGroups()).has(group);
  }

  async allowsSome(action: string, resource: string): Promise<boolean> {
    const { isWhole, owners, ids } = await this.#reach(action, resource);
    return isWhole || owners.length > 0 || ids.length > 0;
  }

  async allowsAll(action: string, resource: string): Promise<boolean> {
    return (await this.#reach(action, resource)).isWhole;
  }

  async allowsRow(action: string, resource: string, id: number): Promise<boolean> {
    if (!isRowId(id)) return false;
    const { isWhole, owners, ids, hasMore } = await this.#reach(action, resource);
    const row = () => this.db.selectFrom(`${resource} as asked`).select('asked.id').where('asked.id', '=', id);
    const spared = await this.#sparingSuperiors(action, resource, 'asked');
    if (spared && !(await row().where(spared).executeTakeFirst())) return false;
    if (isWhole || ids.includes(id)) return true;
    if (owners.length) {
      const owned = row().where(({ or }) => or(this.#owned(owners, 'asked')));
      if (await owned.executeTakeFirst()) return true;
    }
    if (!hasMore) return false;
    const granted = this.#grantedRows(await this.#groupIds(), action, resource).where('row_id', '=', id);
    return Boolean(await granted.executeTakeFirst());
  }

  async rows(action: string, table: string, alias: string): Promise<Expression<SqlBool>> {
    const allowed = await this.#condition(action, table, alias);
    const spared = await this.#sparingSuperiors(action, table, alias);
    return spared ? sql`(${allowed} and ${spared})` : allowed;
  }

  async #condition(action: string, table: string, alias: string): Promise<Expression<SqlBool>> {
    const { isWhole, owners, ids, hasMore } = await this.#reach(action, table);
    if (isWhole) return ALL_ROWS;
    const isListed = (name: string) => (ids.length ? [sql<SqlBool>`${sql.id(name, 'id')} in (${sql.join(ids)})`] : []);
    const anyOf = (name: string) => [...this.#owned(owners, name), ...isListed(name)];
    if (!hasMore) return anyOf(alias).length ? expressionBuilder().or(anyOf(alias)) : NO_ROWS;

    // A subquery beside an OR makes PostgreSQL and MySQL read the whole table. A union of indexed look-ups does not.
    const granted = this.#grantedRows(await this.#groupIds(), action, table);
    const others = anyOf('own').map((test) => sql`select own.id from ${sql.table(table)} as own where ${test}`);
    const union = sql.join([sql`select row_id from ${granted} as granted`, ...others], sql` union `);
    return sql`${sql.id(alias, 'id')} in (select row_id from (${union}) as allowed)`;
  }

  #owned(owners: string[], alias: string): Expression<SqlBool>[] {
    return owners.map((column) => sql`${sql.id(alias, column)} = ${this.userId}`);
  }

  /** Whoever manages users cannot change or delete one who is in a group that they are not in. */
  async #sparingSuperiors(action: string, table: string, alias: string): Promise<Expression<SqlBool> | undefined> {
    if (table !== 'auth_user' || (action !== 'update' && action !== 'delete')) return undefined;
    if (await this.isMember(ADMINISTRATORS)) return undefined;
    const higher = this.db
      .selectFrom('auth_membership as higher')
      .select('higher.id')
      .whereRef('higher.user_id', '=', sql.id(alias, 'id'))
      .where('higher.group_id', 'not in', await this.#groupIds());
    // Like every other limit, it does not hold for the empty side of an outer join.
    return sql`(${sql.id(alias, 'id')} is not null and not exists ${higher})`;
  }

  #reach(action: string, resource: string): Promise<Reach> {
    const key = JSON.stringify([action, resource]);
    const reach = this.#reaches.get(key) ?? this.#findReach(action, resource);
    this.#reaches.set(key, reach);
    return reach;
  }

  async #findReach(action: string, resource: string): Promise<Reach> {
    const reserved = reservedFor(action, resource);
    if (reserved === 'nobody') return NOTHING;
    if (await this.isMember(ADMINISTRATORS)) return EVERYTHING;
    if (reserved) return NOTHING;

    this.#general ??= this.#loadGeneral();
    const grants = (await this.#general).filter((grant) => grant.action === action && grant.resource === resource);
    if (grants.some((grant) => grant.row_id === null && grant.owner_column === null)) return EVERYTHING;
    const columns = this.userId === undefined ? [] : ownerColumns(this.db.models.get(resource));
    const owners = columns.filter((column) => grants.some((grant) => grant.owner_column === column));
    if (action === 'create' && this.db.models.has(resource)) return { ...NOTHING, owners };

    const stored = await this.#grantedRows(await this.#groupIds(), action, resource)
      .limit(MAX_LISTED_ROWS + 1)
      .execute();
    const ids = [...grants, ...stored].map(({ row_id }) => row_id).filter(isRowId);
    return { isWhole: false, owners, ids: [...new Set(ids)], hasMore: stored.length > MAX_LISTED_ROWS };
  }

  /** All grants but the stored ones on single rows, of which there may be any number. */
  async #loadGeneral(): Promise<Grant[]> {
    const stored = await this.db
      .selectFrom('auth_permission')
      .select(['action', 'resource', 'row_id', 'owner_column'])
      .where('row_id', 'is', null)
      .where('group_id', 'in', await this.#groupIds())
      .execute();
    return [...this.grants.declaredFor((await this.#ownGroups()).keys()), ...(stored as Grant[])];
  }

  #grantedRows(groupIds: number[], action: string, resource: string) {
    return this.db
      .selectFrom('auth_permission')
      .select('row_id')
      .where('group_id', 'in', groupIds)
      .where((where) => where.and({ resource, action, owner_column: null }))
      .where('row_id', '>', 0);
  }

  #ownGroups(): Promise<Map<string, number>> {
    this.#groups ??= groupsOf(this.db, this.userId);
    return this.#groups;
  }

  /** Never empty, which SQL does not allow of a list. No group has the id 0. */
  async #groupIds(): Promise<number[]> {
    const groups = await this.#ownGroups();
    return groups.size ? [...groups.values()] : [0];
  }
}
