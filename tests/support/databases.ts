// Private MariaDB and PostgreSQL servers on loopback, for all the tests of a file. They hold nothing worth a sync.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { newFolder, run, startMariaDb } from '../server/support/daemons.ts';
import { findPeer } from './peers.ts';
import { freePort, untilReady } from './ports.ts';

const PASSWORD = "the admin's \\ $ecret";

/** `answers` fill in the installer's form, `credentials` serve a rollback, and `contents()` names every database and user. */
function describe(engine, user, { port, stop }, { socket, query, listing }) {
  const login = { user, password: PASSWORD };
  return {
    ...login,
    port,
    socket,
    answers: { engine, address: `127.0.0.1:${port}`, ...login },
    credentials: { [engine]: login },
    query,
    contents: async () => (await query(listing)).map(({ name }) => name).sort(),
    stop,
  };
}

export async function startMysql() {
  const daemon = await startMariaDb(
    `GRANT ALL ON *.* TO boss@'127.0.0.1' IDENTIFIED BY ${mysql.escape(PASSWORD)}, boss@localhost IDENTIFIED BY ${mysql.escape(PASSWORD)} WITH GRANT OPTION;`,
  );
  // Like a system's socket, it is within the reach of the web server's user.
  fs.chmodSync(daemon.root, 0o711);
  const query = async (sql, database) => {
    const login = { host: '127.0.0.1', port: daemon.port, user: 'boss', password: PASSWORD, database };
    const connection = await mysql.createConnection(login);
    return (await connection.query(sql).finally(() => connection.end()))[0];
  };
  const listing = `SELECT CONCAT('database ', schema_name) AS name FROM information_schema.schemata
    UNION SELECT CONCAT('user ', CONVERT(user USING utf8)) FROM mysql.user`;
  return describe('mysql', 'boss', daemon, { socket: `${daemon.root}/socket`, query, listing });
}

export async function startPostgres() {
  const [root, port, postgres] = [newFolder(), await freePort(), fs.realpathSync(findPeer('postgres'))];
  // PostgreSQL refuses to run as root.
  const owner = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (owner.uid) fs.chownSync(root, owner.uid, owner.gid);
  fs.chmodSync(root, 0o711);
  fs.writeFileSync(`${root}/password`, PASSWORD);
  const setup = `-D data -U postgres --pwfile=password --auth=scram-sha-256 --no-sync --no-locale -E UTF8 --wal-segsize=1`;
  execFileSync(path.join(postgres, '../initdb'), setup.split(' '), { cwd: root, stdio: 'pipe', ...owner });
  const settings = ['listen_addresses=127.0.0.1', 'fsync=off', 'shared_buffers=4MB', 'autovacuum=off'];
  const args = ['-D', 'data', '-p', String(port), '-k', root, ...settings.flatMap((each) => ['-c', each])];
  // SIGQUIT, unlike SIGKILL, also ends its children and frees its shared memory.
  const daemon = await run(postgres, args, { root, port, stopSignal: 'SIGQUIT', cwd: root, ...owner });
  const query = async (sql, database = 'postgres') => {
    const client = new pg.Client({ host: '127.0.0.1', port, user: 'postgres', password: PASSWORD, database });
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  };
  await untilReady(() => query('SELECT 1'));
  const listing = `SELECT 'database ' || datname AS name FROM pg_database UNION SELECT 'user ' || rolname FROM pg_roles`;
  return describe('postgresql', 'postgres', daemon, { socket: `${root}/.s.PGSQL.${port}`, query, listing });
}
