// The table `ctk_schema`: which tables and columns are ours, and which migrations and releases have run.
import { sql } from 'kysely';
import type { ColumnKind } from '../tables/model.ts';
import { type Link, readTable, rowsOf } from './catalogue.ts';
import { createTable } from './statements.ts';
import { sqlType } from './storage.ts';

const NAME = 'ctk_schema';
const VERSION = '1';
const TABLE = sql.id(NAME);

export type Kinds = Readonly<Record<string, ColumnKind>>;

export class Ledger {
  readonly #link: Link;
  readonly #entries = new Map<string, string>();
  #exists = false;

  private constructor(link: Link) {
    this.#link = link;
  }

  /** Changes nothing: the table is made by the first write. */
  static async read(link: Link): Promise<Ledger> {
    const ledger = new Ledger(link);
    ledger.#exists = (await readTable(link, NAME, [])) !== undefined;
    if (!ledger.#exists) return ledger;
    const rows = await rowsOf<{ name: string; value: string }>(link, sql`select name, value from ${TABLE} order by id`);
    for (const { name, value } of rows) ledger.#entries.set(name, value);
    const version = ledger.#entries.get('version') ?? VERSION;
    if (version !== VERSION)
      throw new Error(
        `The table ${NAME} has version ${version}, and this ctk-run reads version ${VERSION}. Upgrade ctk-run.`,
      );
    return ledger;
  }

  get tables(): string[] {
    return [...this.#entries.keys()].filter((name) => name.startsWith('table:')).map((name) => name.slice(6));
  }

  /** Undefined for a table that is not ours. */
  kindsOf(table: string): Kinds | undefined {
    const value = this.#entries.get(`table:${table}`);
    return value === undefined ? undefined : JSON.parse(value);
  }

  setKinds(table: string, kinds: Kinds | undefined): Promise<void> {
    return this.#set(`table:${table}`, kinds && JSON.stringify(kinds));
  }

  /** A kind that is undefined forgets the column. */
  changeKinds(table: string, changes: Partial<Kinds>): Promise<void> {
    return this.setKinds(table, { ...this.kindsOf(table), ...changes } as Kinds);
  }

  hasRun(migration: string): boolean {
    return this.#entries.has(`migration:${migration}`);
  }

  markRun(migration: string): Promise<void> {
    return this.#set(`migration:${migration}`, new Date().toISOString());
  }

  knowsRelease(release: string): boolean {
    return this.#entries.has(`release:${release}`);
  }

  async noteRelease(release: string): Promise<void> {
    if (!this.knowsRelease(release)) await this.#set(`release:${release}`, new Date().toISOString());
  }

  async forgetReleases(): Promise<void> {
    for (const name of [...this.#entries.keys()]) if (name.startsWith('release:')) await this.#set(name, undefined);
  }

  async #set(name: string, value: string | undefined): Promise<void> {
    const { db, engine } = this.#link;
    if (this.#entries.get(name) === value) return;
    if (!this.#exists) {
      const text = { type: sqlType({ family: 'text' }, engine), isNullable: false };
      await createTable(this.#link, NAME, [
        { name: 'name', ...text },
        { name: 'value', ...text },
      ]);
      this.#exists = true;
    }
    if (name !== 'version') await this.#set('version', VERSION);
    if (value === undefined) await sql`delete from ${TABLE} where name = ${name}`.execute(db);
    else if (this.#entries.has(name)) await sql`update ${TABLE} set value = ${value} where name = ${name}`.execute(db);
    else await sql`insert into ${TABLE} (name, value) values (${name}, ${value})`.execute(db);
    if (value === undefined) this.#entries.delete(name);
    else this.#entries.set(name, value);
  }
}
