import { sql } from 'kysely';
import type { TableModel } from '../tables/model.ts';
import { apply } from './apply.ts';
import { type Link, readTable, type Untyped } from './catalogue.ts';
import { SchemaChange } from './changes.ts';
import { Ledger } from './ledger.ts';
import { exclusively } from './lock.ts';
import { obstacles } from './obstacles.ts';
import { plan } from './plan.ts';
import { refusal } from './refusal.ts';
import { isStillServed, releaseOf } from './releases.ts';
import type { Engine } from './storage.ts';

/** Example: `(db, change) => change.dropColumn('image', 'rating')` */
export type Migration = (db: Untyped, change: SchemaChange) => Promise<unknown>;

/** Each runs once, in the order of the names. Example: `{ '001-no-rating': migration }` */
export type Migrations = Readonly<Record<string, Migration>>;

/** Runs the migrations that have not run, then makes every change that loses nothing. Throws if more is needed. */
export async function migrate(
  db: Untyped,
  engine: Engine,
  models: ReadonlyMap<string, TableModel>,
  migrations: Migrations = {},
): Promise<void> {
  const entries = Object.entries(migrations).sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
  for (const [name, migration] of entries)
    if (typeof migration !== 'function') throw new TypeError(`The migration "${name}" is not a function.`);

  await exclusively({ db, engine }, async (link) => {
    const ledger = await Ledger.read(link);
    // A new database gets the tables as they are declared today, which is where the migrations lead.
    const isNew = ledger.tables.length === 0 && !(await hasAny(link, models.keys()));
    for (const [name, migration] of entries.filter(([each]) => !ledger.hasRun(each)))
      await (isNew ? ledger.markRun(name) : run(link, ledger, name, migration));

    const planned = await plan(link, ledger, models);
    if (planned.problems.length > 0 && (await isStillServed(link, ledger, models))) {
      const reasons = planned.problems.map(({ reason }) => reason).join(' ');
      return console.warn(`These tables are an earlier release's, so the database is left as it is. ${reasons}`);
    }
    const problems = [...planned.problems, ...(await obstacles(link, planned.tables))];
    if (problems.length > 0) throw refusal(problems, Object.keys(migrations));
    await apply(link, ledger, planned);
    if (models.size > 0) await ledger.noteRelease(releaseOf(models));
  });
}

async function hasAny(link: Link, tables: Iterable<string>): Promise<boolean> {
  for (const name of tables) if (await readTable(link, name, [])) return true;
  return false;
}

async function run(link: Link, ledger: Ledger, name: string, migration: Migration): Promise<void> {
  // The others are in a transaction already. On MySQL, one holds for a migration that changes only rows.
  const onMysql = async (statement: string) => link.engine === 'mysql' && (await sql.raw(statement).execute(link.db));
  await onMysql('begin');
  try {
    // A migration may change what the rows mean, so no release from before it is served.
    await ledger.forgetReleases();
    await migration(link.db, new SchemaChange(link, ledger));
    await ledger.markRun(name);
    await onMysql('commit');
  } catch (cause) {
    await onMysql('rollback').catch(() => {});
    throw new Error(`The migration "${name}" failed. ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}
