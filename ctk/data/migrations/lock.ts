import { sql } from 'kysely';
import { WAIT_SECONDS } from '../database/engine.ts';
import { type Link, rowsOf } from './catalogue.ts';

/** "ctk" in ASCII. */
const POSTGRES_LOCK = 0x63746b;
/** A lock's name is the whole server's, and has at most 64 characters. */
const MYSQL_LOCK = sql`concat('ctk:', sha2(database(), 224))`;
const PATIENCE_SECONDS = 3600;

/** Runs `work` while no other process can: in one transaction, but for MySQL, where each change to a table commits. */
export function exclusively({ db, engine }: Link, work: (link: Link) => Promise<void>): Promise<void> {
  if (engine === 'mysql')
    return db.connection().execute((connection) => withMysqlLock({ db: connection, engine }, work));
  // SQLite's driver begins with BEGIN IMMEDIATE, which is the lock.
  return db.transaction().execute(async (transaction) => {
    if (engine === 'postgresql') await takePostgresLock({ db: transaction, engine });
    await work({ db: transaction, engine });
  });
}

/** Another's migration may take long. The wait for a table stays short, since all its queries queue behind that. */
async function takePostgresLock(link: Link): Promise<void> {
  const waitAtMost = (seconds: number) => rowsOf(link, sql`select set_config('lock_timeout', ${`${seconds}s`}, true)`);
  await waitAtMost(PATIENCE_SECONDS);
  await rowsOf(link, sql`select pg_advisory_xact_lock(${sql.lit(POSTGRES_LOCK)})`);
  await waitAtMost(WAIT_SECONDS);
}

async function withMysqlLock(link: Link, work: (link: Link) => Promise<void>): Promise<void> {
  const [lock] = await rowsOf<{ taken: unknown }>(
    link,
    sql`select get_lock(${MYSQL_LOCK}, ${PATIENCE_SECONDS}) as taken`,
  );
  if (!Number(lock?.taken)) throw new Error('Another process has been changing the tables for an hour.');
  try {
    await work(link);
  } finally {
    // If the connection is lost, so is the lock, and the first error is the one to report.
    await sql`select release_lock(${MYSQL_LOCK})`.execute(link.db).catch(() => {});
  }
}
