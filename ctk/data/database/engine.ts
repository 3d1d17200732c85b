// What the rest of this folder needs of SQLite, PostgreSQL or MySQL.
import type { CompiledQuery, Dialect, QueryResult, TransactionSettings } from 'kysely';

export type EngineName = 'sqlite' | 'postgresql' | 'mysql';

/** How long a query waits for a connection or a lock before it fails. */
export const WAIT_SECONDS = 30;
/** Of the connections for queries, only so many may write. Streams have their own. */
export const POOL_SIZES = { queries: 10, writes: 8, streams: 10 };

export type Statement = Pick<CompiledQuery, 'sql' | 'parameters'> & Partial<Pick<CompiledQuery, 'query'>>;

export interface Connection {
  run(statement: Statement): Promise<QueryResult<unknown>>;
  begin(settings: TransactionSettings): Promise<void>;
  /** Whether an error has made the engine roll back the whole transaction, and not just one statement. */
  endedTransaction(error: unknown): boolean;
  /** A connection in an unknown state is closed rather than used again. */
  release(isBroken?: boolean): void;
}

export interface Engine extends Omit<Dialect, 'createDriver'> {
  readonly name: EngineName;
  /** On SQLite there is one connection for writing, which is lent to one user at a time. */
  connect(purpose: 'read' | 'write'): Promise<Connection>;
  stream(statement: Statement, chunkSize: number): AsyncGenerator<unknown[]>;
  close(): Promise<void>;
}

export function plain(sql: string): Statement {
  return { sql, parameters: [] };
}

/** The clauses of `SET TRANSACTION`. Kysely has checked both settings against its lists. */
export function transactionModes({ isolationLevel, accessMode }: TransactionSettings): string {
  return [isolationLevel && `isolation level ${isolationLevel}`, accessMode].filter(Boolean).join(', ');
}

/** Runs one statement on a connection that is borrowed for it. */
export async function runAlone(engine: Engine, purpose: 'read' | 'write', statement: Statement) {
  const connection = await engine.connect(purpose);
  try {
    return await connection.run(statement);
  } finally {
    connection.release();
  }
}
