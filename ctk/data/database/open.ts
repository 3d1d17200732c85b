import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Kysely, type KyselyConfig, sql } from 'kysely';
import type { Access } from '../access/access.ts';
import { NO_ACCESS } from '../access/fixed.ts';
import { migrate } from '../migrations/migrate.ts';
import { modelsOf } from '../tables/models.ts';
import type { Tables } from '../tables/types.ts';
import { type Database, TypedDatabase } from './database.ts';
import { dialectOf, directDriver } from './drivers.ts';
import type { Engine } from './engine.ts';
import { rationed } from './rationed.ts';
import type { Models } from './writes.ts';

export interface DatabaseOptions {
  /** `postgresql://…`, `mysql://…` or `sqlite:FILE`. By default, SQLite in the folder. */
  url?: string | undefined;
  /** For uploads and SQLite's file. By default `./data`. */
  folder?: string | undefined;
  /** By default, pages and services may do nothing. */
  access?: Access;
  migrations?: Parameters<typeof migrate>[3];
  /** Kysely's: `['query']` prints each query, and a function is told of each. */
  log?: KyselyConfig['log'];
}

/**
 * Connects, and makes the database match the tables.
 *
 * @example const db = await openDatabase({ dog: table({ name: z.string() }) }, { url: process.env.DATABASE_URL });
 */
export async function openDatabase<T extends Tables>(tables: T, options: DatabaseOptions = {}): Promise<Database<T>> {
  const { url, access = NO_ACCESS, migrations = {}, log } = options;
  const models = modelsOf(tables);
  const folder = path.resolve(options.folder || 'data');
  const engine = rationed(await openEngine(url || `sqlite:${path.join(folder, 'database.sqlite')}`, models));
  try {
    const direct = new Kysely({ dialect: dialectOf(engine, directDriver(engine)), log });
    await sql`select 1`.execute(direct).catch(cannotOpen);
    await migrate(direct, engine.name, models, migrations);
  } catch (error) {
    await engine.close().catch(() => {});
    throw error;
  }
  return new TypedDatabase({ engine, models, folder, access, log });
}

/** No error repeats the URL, which may hold a password. */
async function openEngine(url: string, models: Models): Promise<Engine> {
  const scheme = /^([a-z][\w+]*):/i.exec(url)?.[1]?.toLowerCase();
  switch (scheme) {
    case 'sqlite':
    case 'file':
      return (await import('./sqlite.ts')).openSqlite(fileOf(url));
    case 'postgres':
    case 'postgresql':
      return (await import('./postgresql.ts')).openPostgresql(checked(url), models);
    case 'mysql':
    case 'mariadb':
      if (new URL(checked(url)).pathname.length < 2) throw new Error('The URL names no database. End it with /NAME.');
      return (await import('./mysql.ts')).openMysql(url);
    default:
      throw new Error('The URL of a database must begin with postgresql://, mysql:// or sqlite:.');
  }
}

/** A driver's "connect ECONNREFUSED" does not say what was being connected to. */
function cannotOpen(cause: Error): never {
  const { message } = cause instanceof AggregateError ? cause.errors[0] : cause;
  throw new Error(`The database cannot be opened: ${message}`, { cause });
}

function checked(url: string): string {
  // PostgreSQL's URL for a socket has a user and no host.
  if (URL.canParse(url.replace('@/', '@localhost/'))) return url;
  throw new Error("The database's URL is malformed. In a password, write / as %2F, ? as %3F and # as %23.");
}

function fileOf(url: string): string {
  const file = /^file:\/\//i.test(url) ? fileURLToPath(url) : url.replace(/^\w+:(\/\/)?/, '');
  if (file && file !== ':memory:') return path.resolve(file);
  throw new Error(
    'SQLite needs a file, as in sqlite:data/shop.sqlite, since each request reads apart from the others.',
  );
}
