import { isDeepStrictEqual } from 'node:util';
import { expressionBuilder } from 'kysely';
import { HTTPError } from '../../app/responses.ts';
import { _ } from '../../i18n/translate.ts';
import type { Operation } from '../access/access.ts';
import { hashPassword } from '../accounts/passwords.ts';
import type { AnyDatabase, TypedDatabase } from '../database/database.ts';
import { violationOf } from '../database/errors.ts';
import type { AnyRow, ColumnModel, TableModel } from '../tables/model.ts';
import type { RowIn } from '../tables/types.ts';
import { explainViolation, referenceIssues, uniqueIssues } from './check-rows.ts';
import { type Checked, checkValues, refuseIfAny } from './check-values.ts';
import { type Conditions, columnOf, isId, isSettable, modelOf, readablePart, type Values } from './columns.ts';
import { prepareShelves, removeFilesBelow, removeReplacedFiles, storeFiles } from './files/lifetime.ts';
import { hooksOf, type RecordHooks } from './hooks.ts';
import { meeting } from './references.ts';
import { changedSince, EditConflict, versionOf } from './versions.ts';

export interface RecordsOptions<Row = AnyRow> {
  hooks?: RecordHooks<Row>;
  /** Only rows with these values are reached. New rows are given them, and no user can change them. */
  where?: Conditions;
}

/** A row without the columns that the user may not read. */
type Shown<Row> = { id: number } & Partial<Row>;

/**
 * The checked way to read and write a table's rows on behalf of the request's user. It throws what the request should
 * answer: the refusal of `db.access`, a 404, a 409 or a `ValidationError`. A call that throws has written nothing.
 *
 * @example const { id } = await new Records(db, 'comment').create({ image_id: 7, body: 'Lovely.' });
 */
// biome-ignore lint/suspicious/noExplicitAny: as in AnyDatabase
export class Records<S = any, Name extends keyof S & string = keyof S & string> {
  readonly model: TableModel;
  readonly #db: AnyDatabase;
  readonly #hooks: RecordHooks;
  readonly #where: Conditions;

  constructor(db: TypedDatabase<S>, table: Name, { hooks = {}, where = {} }: RecordsOptions<RowIn<S, Name>> = {}) {
    this.model = modelOf(db, table);
    for (const name of Object.keys(where)) columnOf(this.model, name);
    this.#db = db;
    this.#hooks = hooks as RecordHooks;
    this.#where = where;
  }

  /** The row's readable columns. */
  async read(id: number): Promise<Shown<RowIn<S, Name>>> {
    return readablePart(this.model, await this.whole('read', id)) as Shown<RowIn<S, Name>>;
  }

  /** Stands for the values of a row that `read` gave. `update` refuses it once they have changed. */
  versionOf(row: AnyRow): string {
    return versionOf(this.model, row);
  }

  /** `fixed` values are the application's own, so their columns need not be writable. Resolves as `update` does. */
  async create(given: Values, fixed: Values = {}): Promise<Shown<RowIn<S, Name>>> {
    await this.permit('create');
    const checked = await this.#check(given, fixed, true);
    const { values } = checked;
    return this.#db.atomically(async () => {
      await this.#checkRows(checked);
      await storeFiles(this.#db, this.model, values);
      const offered = { ...values };
      for (const hooks of this.#allHooks()) await hooks.beforeCreate?.(values);
      const id = await this.#explaining(this.#db.insert(this.model.name, values));
      const row = await this.#written('create', id);
      await removeReplacedFiles(this.#db, this.model, row, offered);
      for (const hooks of this.#allHooks()) await hooks.afterCreate?.(row);
      return this.#shown(row);
    });
  }

  /** Changes the given columns. Resolves to the readable ones, or to the `id` alone if the user may not read the row. */
  async update(id: number, given: Values, version?: string, fixed: Values = {}): Promise<Shown<RowIn<S, Name>>> {
    await this.whole('update', id);
    const { values, issues } = await this.#check(given, fixed, false);
    return this.#db.atomically(async () => {
      const before = await this.#locked('update', id);
      if (version !== undefined) await this.#checkVersion(before, version);
      // A value that the user cannot read always counts as a change, or the outcome would confirm a guess at it.
      const isKept = (name: string): boolean =>
        columnOf(this.model, name).isReadable && isDeepStrictEqual(values[name], before[name]);
      const changes = Object.fromEntries(Object.entries(values).filter(([name]) => !isKept(name)));
      await this.#checkRows({ values: changes, issues }, before);
      if (Object.keys(changes).length === 0) return this.#shown(before);

      await storeFiles(this.#db, this.model, changes);
      const offered = { ...changes };
      for (const hooks of this.#allHooks()) await hooks.beforeUpdate?.(changes, before);
      if (Object.keys(changes).length > 0)
        await this.#explaining(this.#db.updateTable(this.model.name).set(changes).where('id', '=', id).execute());
      const row = await this.#written('update', id);
      await removeReplacedFiles(this.#db, this.model, row, before, offered);
      for (const hooks of this.#allHooks()) await hooks.afterUpdate?.(row, before);
      return this.#shown(row);
    });
  }

  async delete(id: number): Promise<void> {
    await this.permit('delete', id);
    await this.#db.atomically(async () => {
      const row = await this.#locked('delete', id);
      for (const hooks of this.#allHooks()) await hooks.beforeDelete?.(row);
      await removeFilesBelow(this.#db, this.model, row);
      try {
        await this.#db.deleteFrom(this.model.name).where('id', '=', id).execute();
      } catch (error) {
        if (violationOf(error)?.kind !== 'reference') throw error;
        throw new HTTPError(409, _('This cannot be deleted while other records refer to it.'));
      }
      for (const hooks of this.#allHooks()) await hooks.afterDelete?.(row);
    });
  }

  /** @internal The columns that `create` must be given. A hook may fill those that are not writable. */
  needed(): ColumnModel[] {
    const mayFill = this.#allHooks().some((hooks) => hooks.beforeCreate);
    const required = this.model.columns.filter(
      ({ name, isNullable, initial }) => name !== 'id' && !isNullable && !initial,
    );
    return mayFill ? required.filter(isSettable) : required;
  }

  /** @internal Throws the refusal, unless the user may. */
  async permit(operation: Operation, id?: number): Promise<void> {
    const { access } = this.#db;
    if (!(await access.can(operation, this.model))) throw await access.refusal();
    if (operation !== 'create' && !isId(id)) throw notFound();
  }

  /** @internal A row that allows the operation, with the columns that are not readable. */
  async whole(operation: Operation, id: number, isLocking = false): Promise<AnyRow> {
    await this.permit(operation, id);
    const row = await this.#find(operation, id, isLocking);
    if (row) return row;
    // Only someone who may do this to any row learns which rows there are.
    const { access } = this.#db;
    throw (await access.can(operation, this.model, id)) ? notFound() : await access.refusal();
  }

  #locked(operation: Operation, id: number): Promise<AnyRow> {
    return this.whole(operation, id, true);
  }

  async #find(operation: Operation, id: number, isLocking = false): Promise<AnyRow | undefined> {
    const query = this.#db
      .selectFrom(this.model.name)
      .select(this.model.columns.map(({ name }) => name))
      .where('id', '=', id)
      .where(meeting(this.#where))
      .where(expressionBuilder().parens(await this.#db.access.rows(operation, this.model)));
    return (await (isLocking ? query.forUpdate() : query).executeTakeFirst()) as AnyRow | undefined;
  }

  /** Nobody may make a row for another owner, or give one away. */
  async #written(operation: Operation, id: number): Promise<AnyRow> {
    const row = await this.#find(operation, id);
    if (!row) throw await this.#db.access.refusal();
    return row;
  }

  async #shown(row: AnyRow): Promise<Shown<RowIn<S, Name>>> {
    return ((await this.#find('read', row.id)) ? readablePart(this.model, row) : { id: row.id }) as Shown<
      RowIn<S, Name>
    >;
  }

  /** Runs before the transaction, since hashing is slow and would hold up other writers. */
  async #check(given: Values, fixed: Values, isNew: boolean): Promise<Checked> {
    const others = Object.entries(given).filter(([name, value]) => this.#where[name] !== value);
    const checked = await checkValues(this.model, Object.fromEntries(others), { ...fixed, ...this.#where }, isNew);
    const { values, issues } = checked;
    await prepareShelves(this.#db, this.model, values);
    for (const { name, kind } of issues.length > 0 ? [] : this.model.columns)
      if (kind === 'password' && typeof values[name] === 'string') values[name] = await hashPassword(values[name]);
    return checked;
  }

  async #checkRows({ values, issues }: Checked, row?: AnyRow): Promise<void> {
    refuseIfAny([
      ...issues,
      ...(await referenceIssues(this.#db, this.model, values)),
      ...(await uniqueIssues(this.#db, this.model, values, row)),
    ]);
  }

  async #checkVersion(row: AnyRow, version: string): Promise<void> {
    // Whether a version matches says what the row holds.
    await this.whole('read', row.id);
    const changed = changedSince(this.model, row, version);
    if (changed.length > 0) throw new EditConflict(changed, this.versionOf(row));
  }

  #explaining<T>(write: Promise<T>): Promise<T> {
    return write.catch((error) => Promise.reject(explainViolation(this.model, error)));
  }

  /** The table's own come last, so that they see the values that will be written. */
  #allHooks(): RecordHooks[] {
    return [this.#hooks, ...hooksOf(this.#db, this.model.name)];
  }
}

function notFound(): HTTPError {
  return new HTTPError(404, _('There is no such record. It may have been deleted.'));
}
