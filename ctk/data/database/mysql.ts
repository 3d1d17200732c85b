// MySQL and MariaDB, set to behave as the other engines do.
import { MysqlAdapter, MysqlIntrospector, type QueryResult } from 'kysely';
import mysql from 'mysql2';
import { MysqlCompiler } from './compilers.ts';
import {
  type Connection,
  type Engine,
  POOL_SIZES,
  plain,
  type Statement,
  transactionModes,
  WAIT_SECONDS,
} from './engine.ts';
import { noteColumns } from './errors.ts';
import { Turns } from './turns.ts';
import { toBoolean, toInteger, toParameter } from './values.ts';

const SETTINGS = [
  // The server's own modes are replaced: mysql2's quoting is unsafe under NO_BACKSLASH_ESCAPES, or in another character set.
  `set names utf8mb4, time_zone = '+00:00', autocommit = 1, innodb_lock_wait_timeout = ${WAIT_SECONDS},
    sql_mode = 'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,NO_ENGINE_SUBSTITUTION,PIPES_AS_CONCAT'`,
  'set session transaction isolation level read committed',
];

const OPTIONS: mysql.PoolOptions = {
  charset: 'utf8mb4',
  timezone: 'Z',
  dateStrings: ['DATE'],
  decimalNumbers: true,
  supportBigNumbers: true,
  // A server may not ask for this machine's files.
  flags: ['-LOCAL_FILES'],
  typeCast(field, next) {
    const value = next();
    if (field.type === 'TINY' && field.length === 1) return toBoolean(value);
    return field.type === 'LONGLONG' && typeof value === 'string' ? toInteger(value) : value;
  },
};

export function openMysql(url: string): Engine {
  const pool = mysql.createPool({ ...OPTIONS, uri: url, connectionLimit: POOL_SIZES.queries + POOL_SIZES.streams });
  // mysql2's own queue has no time limit.
  const querying = new Turns(POOL_SIZES.queries, 'All connections to the database are in use.');
  const known = new WeakSet<mysql.PoolConnection>();
  const streams = new Set<mysql.PoolConnection>();

  async function borrow(turns?: Turns): Promise<mysql.PoolConnection> {
    await turns?.enter();
    let client: mysql.PoolConnection | undefined;
    try {
      client = await new Promise<mysql.PoolConnection>((resolve, reject) =>
        pool.getConnection((error, given) => (error ? reject(error) : resolve(given))),
      );
      if (!known.has(client)) for (const sql of SETTINGS) await query(client, plain(sql));
      known.add(client);
      return client;
    } catch (error) {
      client?.destroy();
      turns?.leave();
      throw error;
    }
  }

  return {
    name: 'mysql',
    createAdapter: () => new MysqlAdapter(),
    createQueryCompiler: () => new MysqlCompiler(),
    createIntrospector: (db) => new MysqlIntrospector(db),
    connect: async () => connectionOf(await borrow(querying), querying),

    async *stream({ sql, parameters }, chunkSize) {
      const values = parameters.map(toParameter);
      const client = await borrow();
      streams.add(client);
      let isWhole = false;
      try {
        const rows = client.query(sql, values).stream({ highWaterMark: chunkSize });
        // mysql2 tells only the connection that it is lost.
        const fail = (error: Error) => rows.destroy(error);
        client.on('error', fail);
        let chunk: unknown[] = [];
        for await (const row of rows) {
          if (chunk.push(row) < chunkSize) continue;
          yield chunk;
          chunk = [];
        }
        client.off('error', fail);
        isWhole = true;
        if (chunk.length) yield chunk;
      } finally {
        streams.delete(client);
        // The protocol has no way to stop a result, but to hang up.
        if (isWhole) client.release();
        else hangUp(client);
      }
    },

    async close() {
      for (const client of streams) {
        client.emit('error', new Error('The database is closed.'));
        hangUp(client);
      }
      await pool.promise().end();
    },
  };
}

/** mysql2's `destroy` only half closes the socket, and the server would go on sending. */
function hangUp(client: mysql.PoolConnection): void {
  client.destroy();
  (client as unknown as { stream: { destroy(): void } }).stream.destroy();
}

function query(client: mysql.PoolConnection, { sql, parameters }: Statement): Promise<QueryResult<unknown>> {
  return new Promise((resolve, reject) => {
    client.query(sql, parameters.map(toParameter), (error, result) => {
      // mysql2 notes the query with its values filled in, and errors are logged.
      if (error) return reject(Object.assign(error, { sql }));
      if (Array.isArray(result)) return resolve({ rows: result });
      const { affectedRows, insertId } = result as mysql.ResultSetHeader;
      resolve({ rows: [], numAffectedRows: BigInt(affectedRows), insertId: insertId ? BigInt(insertId) : undefined });
    });
  });
}

function connectionOf(client: mysql.PoolConnection, turns: Turns): Connection {
  return {
    run: (statement) =>
      query(client, statement).catch(async (error: mysql.QueryError) => {
        if (error.code === 'ER_DUP_ENTRY')
          noteColumns(error, await columnsOfKey(client, statement, error).catch(() => []));
        throw error;
      }),
    async begin(settings) {
      const modes = transactionModes(settings);
      if (modes) await query(client, plain(`set transaction ${modes}`));
      await query(client, plain('begin'));
    },
    endedTransaction(error) {
      const { code, fatal } = error as mysql.QueryError;
      return fatal || code === 'ER_LOCK_DEADLOCK' || code === 'ER_LOCK_TABLE_FULL' || code === 'ER_CHECKREAD';
    },
    release(isBroken) {
      if (isBroken) client.destroy();
      else client.release();
      turns.leave();
    },
  };
}

/** The error names only the index, as "table.index" in MySQL and as "index" in MariaDB. */
async function columnsOfKey(client: mysql.PoolConnection, { sql }: Statement, { message }: Error): Promise<string[]> {
  const index = /'(?:[^'.]+\.)?([^'.]+)'[^']*$/.exec(message)?.[1];
  const table = /^\s*(?:insert|update)\b[^`]*`([^`]+)`/i.exec(sql)?.[1];
  const { rows } = await query(client, {
    sql: `select column_name as name from information_schema.statistics
      where table_schema = database() and table_name = ? and index_name = ? order by seq_in_index`,
    parameters: [table ?? '', index ?? ''],
  });
  return (rows as { name: string }[]).map(({ name }) => name);
}
