// What a migration can do alike on every engine. Indexes, foreign keys and NOT NULL follow from the declarations after it.
import { sql } from 'kysely';
import type { z } from 'zod';
import { columnOf } from '../tables/columns.ts';
import type { Column, Table } from '../tables/declare.ts';
import { definitionOf, kindsOf } from './apply.ts';
import { type FoundColumn, type FoundTable, isSameTable, type Link, readForeignKeys, readTable } from './catalogue.ts';
import { isOurs } from './indexes.ts';
import type { Ledger } from './ledger.ts';
import { fill } from './rows.ts';
import * as statements from './statements.ts';
import { storageOf } from './storage.ts';

/** Holds converted values until all are known to fit. No declared name starts so. */
const SPARE = '_ctk_converted';

/**
 * A migration's second argument. A step does nothing if its table or column is not there, since a database that
 * skipped a release may never have had it.
 *
 * @example '001-caption': (db, change) => change.renameColumn('image', 'title', 'caption')
 */
export class SchemaChange {
  readonly #link: Link;
  readonly #ledger: Ledger;

  /** @internal */
  constructor(link: Link, ledger: Ledger) {
    this.#link = link;
    this.#ledger = ledger;
  }

  /** Makes a table now, so that the migration can fill it. */
  async addTable(name: string, { columns }: Table): Promise<void> {
    if (await this.#find(name)) return;
    const models = Object.entries(columns).map(([key, declaration]) => bare(key, declaration));
    await this.#ledger.setKinds(name, kindsOf(models));
    await statements.createTable(
      this.#link,
      name,
      models.map((column) => definitionOf(this.#link, column)),
    );
  }

  async renameTable(from: string, to: string): Promise<void> {
    const found = await this.#find(from);
    if (!found) return;
    if (!isSameTable(from, to) && (await readTable(this.#link, to)))
      throw new Error(`There is already a table "${to}".`);
    // These carry the old name, which a new table may want. MySQL's names are each table's own, and its keys need them.
    if (this.#link.engine !== 'mysql')
      await statements.changeIndexes(this.#link, from, found.indexes.filter(isOurs), []);
    await this.#ledger.setKinds(to, this.#ledger.kindsOf(from));
    await statements.renameTable(this.#link, from, to);
    await this.#ledger.setKinds(from, undefined);
  }

  /** Deletes the tables and their rows. No other table may refer to them. */
  async dropTable(...names: string[]): Promise<void> {
    const present: string[] = [];
    for (const name of names) if (await this.#find(name)) present.push(name);
    const isDropped = (table: string) => present.some((name) => isSameTable(name, table));
    const keys = (await readForeignKeys(this.#link)).filter(({ target }) => isDropped(target));
    // SQLite would cascade into the other table, and delete its rows.
    const other = keys.find(({ table }) => !isDropped(table));
    if (other)
      throw new Error(
        `"${other.table}.${other.column}" refers to "${other.target}". Drop or convert that column first.`,
      );
    for (const key of keys) {
      await statements.dropForeignKey(this.#link, key);
      if (this.#link.engine === 'sqlite')
        await statements.redefineColumn(this.#link, key.table, { name: key.column, type: 'INTEGER', isNullable: true });
    }
    for (const name of present) await sql`drop table ${sql.id(name)}`.execute(this.#link.db);
    await this.releaseTable(...names);
  }

  /** Takes charge of a table that something else made. Columns that are not declared are left alone. */
  async adoptTable(name: string): Promise<void> {
    const found = await readTable(this.#link, name);
    if (!found || this.#ledger.kindsOf(name)) return;
    if (found.columns.get('id')?.family !== 'integer') throw new Error(`The table "${name}" has no integer "id".`);
    await this.#ledger.setKinds(name, {});
  }

  /** Keeps the tables, and never touches them again. */
  async releaseTable(...names: string[]): Promise<void> {
    for (const name of names) await this.#ledger.setKinds(name, undefined);
  }

  /** Makes a column now, so that the migration can fill it. */
  async addColumn(table: string, name: string, declaration: z.ZodType | Column): Promise<void> {
    const found = await this.#find(table);
    if (!found || found.columns.has(name)) return;
    await statements.addColumn(this.#link, table, definitionOf(this.#link, bare(name, declaration)));
  }

  async renameColumn(table: string, from: string, to: string): Promise<void> {
    if (!(await this.#findColumn(table, from))) return;
    await statements.renameColumn(this.#link, table, from, to);
    await this.#ledger.changeKinds(table, { [to]: this.#ledger.kindsOf(table)?.[from], [from]: undefined });
  }

  /** Deletes the column and its values. */
  async dropColumn(table: string, name: string): Promise<void> {
    const found = await this.#findColumn(table, name);
    if (!found) return;
    await this.#unbind(table, ...found);
    await statements.dropColumn(this.#link, table, name);
    await this.#ledger.changeKinds(table, { [name]: undefined });
  }

  /** Gives the column another type. `convert` gets each value but NULL. If a result does not fit, nothing changes. */
  async convertColumn<Old>(
    table: string,
    name: string,
    declaration: z.ZodType | Column,
    convert: (value: Old) => unknown = (value) => value,
  ): Promise<void> {
    const [link, column, found] = [this.#link, bare(name, declaration), await this.#findColumn(table, name)];
    if (!found) return;
    const byHand = found[0].indexes.find((index) => !isOurs(index) && index.columns.includes(name));
    if (byHand) throw new Error(`Converting "${table}.${name}" would lose the index "${byHand.name}". Drop it first.`);
    const definition = definitionOf(link, column);
    if (found[0].columns.has(SPARE)) await statements.dropColumn(link, table, SPARE);
    await statements.addColumn(link, table, { ...definition, name: SPARE });
    const label = `"${table}.${name}" as ${definition.type}`;
    const valueFor = (old: unknown) => (old === null ? null : convert(old as Old));
    try {
      await fill(link, { table, column: SPARE, source: name, storage: storageOf(column), label, valueFor });
    } catch (error) {
      if (link.engine === 'mysql') await statements.dropColumn(link, table, SPARE);
      throw error;
    }
    await this.#unbind(table, ...found);
    await statements.replaceColumn(link, table, definition, SPARE);
    await this.#ledger.changeKinds(table, { [name]: column.kind });
  }

  async #find(table: string): Promise<FoundTable | undefined> {
    const found = await readTable(this.#link, table);
    if (found && !this.#ledger.kindsOf(table))
      throw new Error(`The table "${table}" was made by something else. Call change.adoptTable first.`);
    return found;
  }

  async #findColumn(table: string, name: string): Promise<[FoundTable, FoundColumn] | undefined> {
    if (name === 'id') throw new Error(`The id of "${table}" cannot be changed.`);
    const found = await this.#find(table);
    const column = found?.columns.get(name);
    return found && column && [found, column];
  }

  async #unbind(table: string, { indexes }: FoundTable, { name, key }: FoundColumn): Promise<void> {
    if (key) await statements.dropForeignKey(this.#link, key);
    const dropped = indexes.filter((index) => isOurs(index) && index.columns.includes(name));
    await statements.changeIndexes(this.#link, table, dropped, []);
  }
}

/** The column with no constraints. */
function bare(name: string, declaration: z.ZodType | Column) {
  return { ...columnOf(name, declaration, false), isNullable: true, reference: undefined };
}
