import { promisify } from 'node:util';
import type { Pool, PoolConnection, PoolOptions } from 'mysql2';
import { withDeadline } from '../deadline.ts';
import { describeError } from '../system-error.ts';
import { type Driver, SAFE_FLAGS } from './driver.ts';

const MAX_CONNECTIONS = 8;
const MAX_WAITING = 256;

type Row = readonly (string | number | Buffer | null)[];

/** Runs prepared statements over a few kept connections, which it opens as they are needed. */
export class QueryPool {
  readonly #pool: Pool;
  readonly #label: string;

  constructor(driver: Driver, options: PoolOptions) {
    this.#label = options.socketPath ?? `${options.host}:${options.port}`;
    this.#pool = driver.createPool({
      ...options,
      flags: SAFE_FLAGS,
      connectionLimit: MAX_CONNECTIONS,
      queueLimit: MAX_WAITING,
      rowsAsArray: true,
      supportBigNumbers: true,
    });
  }

  async select(sql: string, values: string[], seconds: number): Promise<readonly Row[]> {
    const connecting = promisify(this.#pool.getConnection).call(this.#pool);
    let connection: PoolConnection | undefined;
    try {
      connection = await withDeadline(connecting, seconds);
      const rows = await withDeadline(execute(connection, sql, values), seconds);
      connection.release();
      return rows;
    } catch (error) {
      // A connection that has failed or fallen silent is not used again. One that comes too late is still good.
      if (connection) connection.destroy();
      else connecting.then((late) => late.release()).catch(() => {});
      throw new Error(`The database at ${this.#label} failed: ${describeError(error)}`);
    }
  }

  close(): void {
    this.#pool.end(() => {});
  }
}

function execute(connection: PoolConnection, sql: string, values: string[]): Promise<readonly Row[]> {
  return new Promise((resolve, reject) => {
    connection.execute(sql, values, (error, rows: unknown) => {
      if (error) reject(error);
      else resolve(Array.isArray(rows) ? rows : []);
    });
  });
}
