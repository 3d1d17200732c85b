import { InsertQueryNode, PostgresAdapter, PostgresIntrospector } from 'kysely';
import pg from 'pg';
import Cursor from 'pg-cursor';
import { PostgresCompiler } from './compilers.ts';
import { type Connection, type Engine, POOL_SIZES, transactionModes, WAIT_SECONDS } from './engine.ts';
import { toDate, toInteger, toParameter } from './values.ts';
import { type Models, modelOf } from './writes.ts';

const { DATE, INT8, NUMERIC, TIMESTAMP } = pg.types.builtins;
const PARSERS = new Map<number, (text: string) => unknown>([
  [INT8, toInteger],
  [NUMERIC, Number],
  [DATE, (text) => text],
  [TIMESTAMP, toDate],
]);
const types = {
  getTypeParser: (type: number) => PARSERS.get(type) ?? pg.types.getTypeParser(type),
} as pg.CustomTypesConfig;

const SETTINGS = `set time zone 'UTC'; set datestyle = 'ISO'; set standard_conforming_strings = on;
  set default_transaction_isolation = 'read committed'; set lock_timeout = '${WAIT_SECONDS}s'`;

function encode(given: unknown): unknown {
  // A JSON column's array is already wrapped, so this one is for `= any($1)`.
  if (Array.isArray(given)) return given.map(encode);
  const value = toParameter(given);
  return value instanceof Date ? value.toISOString() : value;
}

export function openPostgresql(url: string, models: Models): Engine {
  const newPool = (max: number) =>
    new pg.Pool({
      connectionString: url,
      types,
      max,
      connectionTimeoutMillis: WAIT_SECONDS * 1000,
      allowExitOnIdle: true,
    })
      // An idle connection was lost, and the pool has dropped it.
      .on('error', () => {});
  const [queries, streams] = [newPool(POOL_SIZES.queries), newPool(POOL_SIZES.streams)];
  const known = new WeakSet<pg.PoolClient>();
  const streaming = new Set<pg.PoolClient>();

  async function borrow(pool: pg.Pool): Promise<pg.PoolClient> {
    const client = await pool.connect();
    if (known.has(client)) return client;
    // With no listener, a connection that is lost while it is lent would end the process. Its next query fails instead.
    known.add(client.on('error', () => {}));
    await client.query(SETTINGS).catch((error) => {
      client.release(true);
      throw error;
    });
    return client;
  }

  return {
    name: 'postgresql',
    createAdapter: () => new PostgresAdapter(),
    createQueryCompiler: () => new PostgresCompiler(),
    createIntrospector: (db) => new PostgresIntrospector(db),
    connect: async () => connectionOf(await borrow(queries), models),

    async *stream({ sql, parameters }, chunkSize) {
      const values = parameters.map(encode);
      const client = await borrow(streams);
      streaming.add(client);
      let isWhole = false;
      try {
        const cursor = client.query(new Cursor(sql, values, { types }));
        for (let rows = await cursor.read(chunkSize); rows.length; rows = await cursor.read(chunkSize)) yield rows;
        isWhole = true;
      } finally {
        // Closing a cursor waits for ever if the server has gone, so the connection is closed instead.
        if (streaming.delete(client)) client.release(!isWhole);
      }
    },

    async close() {
      for (const client of streaming) client.release(true);
      streaming.clear();
      await Promise.all([queries.end(), streams.end()]);
    },
  };
}

function connectionOf(client: pg.PoolClient, models: Models): Connection {
  let isLost = false;
  return {
    async run({ sql, parameters, query }) {
      const results = await client.query(sql, parameters.map(encode)).catch((error) => {
        isLost ||= error.severity === 'FATAL';
        // With these two, the detail is the whole row, and errors are logged.
        if (error.code === '23502' || error.code === '23514') error.detail = undefined;
        throw error;
      });
      if (query && InsertQueryNode.is(query) && query.columns?.some(({ column }) => column.name === 'id'))
        await skipGivenIds(client, modelOf(models, query.into)?.name);
      const { command, rowCount, rows } = [results].flat().at(-1) as pg.QueryResult;
      if (sql === 'commit' && command === 'ROLLBACK')
        throw new Error('PostgreSQL rolled the transaction back, because one of its queries had failed.');
      return /^(INSERT|UPDATE|DELETE|MERGE)$/.test(command)
        ? { rows, numAffectedRows: BigInt(rowCount ?? 0) }
        : { rows };
    },
    begin: async (settings) => void (await client.query(`begin ${transactionModes(settings)}`)),
    endedTransaction: () => isLost,
    release: (isBroken) => client.release(isBroken || isLost),
  };
}

/** The other engines count on from an id that an insert gave. PostgreSQL would hand it out again. */
async function skipGivenIds(client: pg.PoolClient, table: string | undefined): Promise<void> {
  if (!table) return;
  const name = pg.escapeIdentifier(table);
  await client.query(
    `select setval(counter, top)
      from (select pg_get_serial_sequence($1, 'id')::regclass as counter, max(id) as top from ${name}) as ids
      where top > coalesce(pg_sequence_last_value(counter), 0)`,
    [name],
  );
}
