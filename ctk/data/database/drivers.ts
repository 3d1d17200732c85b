// Two ways for Kysely to reach an engine: through the work that the running code belongs to, and directly.
import {
  type CompiledQuery,
  createQueryId,
  type DatabaseConnection,
  type Dialect,
  type Driver,
  type QueryResult,
  SelectQueryNode,
  sql,
} from 'kysely';
import { currentWork, requireOpen, Work } from '../../app/work.ts';
import { isRowLock } from './compilers.ts';
import type { ComputedDecoder } from './computed.ts';
import { type Connection, type Engine, plain } from './engine.ts';
import { levelOf, read, write } from './transaction.ts';

const READS_ONLY = /^[\s(]*(select|with|explain|show|values)\b/i;
const WRITES_OR_LOCKS =
  /\b(insert|update|delete|merge|for\s+(key\s+)?share|lock\s+in|pg_(try_)?advisory\w+)\b|\breplace\s+into\b/i;
const QUOTED = /"[^"]*"|`[^`]*`|'[^']*'/g;

/** Whatever is not plainly a read counts as a write. So does a lock, which lasts only in a transaction. */
function isWrite({ query, sql }: CompiledQuery): boolean {
  if (SelectQueryNode.is(query) && query.endModifiers?.some(isRowLock)) return true;
  return !READS_ONLY.test(sql) || WRITES_OR_LOCKS.test(sql.replace(QUOTED, ''));
}

/** Stands in for a connection, and picks the real one for each query. */
export class Channel implements DatabaseConnection {
  /** Set by Kysely's own `transaction()` and `startTransaction()`. */
  own: Work | undefined;

  constructor(
    readonly engine: Engine,
    readonly decode: ComputedDecoder,
  ) {}

  async executeQuery<R>(query: CompiledQuery): Promise<QueryResult<R>> {
    const work = this.#work();
    try {
      const result = await (isWrite(query) ? write : read)(work, this.engine, query);
      this.decode(query.query, result.rows);
      return result as QueryResult<R>;
    } catch (error) {
      // A driver's trace ends at its socket. One made here leads to the code that waits for the query.
      if (error instanceof Error) error.stack += new Error().stack?.replace(/^.*/, '') ?? '';
      throw error;
    }
  }

  /** A stream is read for as long as its reader likes, often after its request has ended. So it is in no transaction. */
  async *streamQuery<R>(query: CompiledQuery, chunkSize = 100): AsyncIterableIterator<QueryResult<R>> {
    if (!Number.isInteger(chunkSize) || chunkSize < 1) throw new RangeError('A chunk must hold one row or more.');
    if (isWrite(query)) return yield await this.executeQuery(query);
    for await (const rows of this.engine.stream(query, chunkSize)) {
      this.decode(query.query, rows);
      yield { rows: rows as R[] };
    }
  }

  #work(): Work | undefined {
    const current = currentWork();
    for (let work = current; work; work = work.parent) if (work === this.own) return current;
    return this.own ?? current;
  }
}

function onSavepoint(command: string): Driver['savepoint'] {
  return async (connection, name, compile) => {
    await connection.executeQuery(compile(sql`${sql.raw(command)} ${sql.id(name)}`.toOperationNode(), createQueryId()));
  };
}

const COMMON = {
  // The engine is opened and closed by its database.
  init: async () => {},
  destroy: async () => {},
  savepoint: onSavepoint('savepoint'),
  rollbackToSavepoint: onSavepoint('rollback to savepoint'),
  releaseSavepoint: onSavepoint('release savepoint'),
};

export function ambientDriver(engine: Engine, decode: ComputedDecoder): Driver {
  return {
    ...COMMON,
    acquireConnection: async () => new Channel(engine, decode),
    releaseConnection: async () => {},
    async beginTransaction(channel: Channel, settings) {
      const outer = requireOpen(currentWork());
      if (outer?.root.partOf(engine) && (settings.isolationLevel || settings.accessMode))
        throw new Error('A transaction inside another cannot have an isolation level or access mode of its own.');
      const work = new Work(outer);
      await levelOf(work, engine, settings).catch(async (error) => {
        await work.end('undone');
        throw error;
      });
      channel.own = work;
    },
    commitTransaction: async ({ own }: Channel) => requireOpen(own)?.end('kept'),
    rollbackTransaction: async ({ own }: Channel) => own?.end('undone'),
  };
}

/** One real connection, as migrations need for their locks and settings. */
class Pinned implements DatabaseConnection {
  isBroken = false;

  constructor(readonly connection: Connection) {}

  executeQuery<R>(query: CompiledQuery): Promise<QueryResult<R>> {
    return this.connection.run(query) as Promise<QueryResult<R>>;
  }

  /** Read whole, so that the connection is free for what is done with each row. */
  async *streamQuery<R>(query: CompiledQuery): AsyncIterableIterator<QueryResult<R>> {
    yield await this.executeQuery(query);
  }
}

export function directDriver(engine: Engine): Driver {
  return {
    ...COMMON,
    acquireConnection: async () => new Pinned(await engine.connect('write')),
    releaseConnection: async ({ connection, isBroken }: Pinned) => connection.release(isBroken),
    beginTransaction: ({ connection }: Pinned, settings) => connection.begin(settings),
    commitTransaction: async ({ connection }: Pinned) => void (await connection.run(plain('commit'))),
    async rollbackTransaction(pinned: Pinned) {
      await pinned.connection.run(plain('rollback')).catch(() => (pinned.isBroken = true));
    },
  };
}

export function dialectOf(engine: Engine, driver: Driver): Dialect {
  const { createAdapter, createIntrospector, createQueryCompiler } = engine;
  return { createAdapter, createIntrospector, createQueryCompiler, createDriver: () => driver };
}
