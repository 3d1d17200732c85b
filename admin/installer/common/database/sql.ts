// SQL for installers, run as the application's own user.
import fs from 'node:fs';
import { SERVERS } from './administrator.ts';
import type { Row, SqlValue } from './server.ts';
import type { Database } from './types.ts';

/**
 * Runs a script of any number of statements.
 *
 * @example await runSql(database, 'CREATE TABLE notes (body TEXT); CREATE TABLE tags (name TEXT)')
 */
export async function runSql(database: Database, script: string): Promise<void> {
  if (database.engine === 'sqlite3') return withSqlite(database, (sqlite) => void sqlite.exec(script));
  const connection = await SERVERS[database.engine].connect(database);
  await connection.query(script).finally(connection.close);
}

/**
 * Runs one statement, and gives its rows. The placeholders are the engine's: `?`, or `$1` for PostgreSQL.
 *
 * @example await querySql(database, 'INSERT INTO notes (body) VALUES (?)', ['Hello'])
 */
export async function querySql(database: Database, sql: string, values: readonly SqlValue[] = []): Promise<Row[]> {
  if (database.engine === 'sqlite3')
    return withSqlite(database, (sqlite) => sqlite.prepare(sql).all([...values]) as Row[]);
  const connection = await SERVERS[database.engine].connect(database);
  return connection.query(sql, values).finally(connection.close);
}

async function withSqlite<T>({ file }: Database, work: (sqlite: import('libsql').Database) => T): Promise<T> {
  if (!file) throw new TypeError('An SQLite database needs a file.');
  const { default: Sqlite } = await import('libsql');
  // It lies where the web server's user may write, and SQLite would follow a link with the admin's rights.
  if (fs.lstatSync(file, { throwIfNoEntry: false })?.isFile() === false)
    throw new Error(`${file} is not a regular file.`);
  const sqlite = new Sqlite(file);
  try {
    return work(sqlite);
  } finally {
    sqlite.close();
  }
}
