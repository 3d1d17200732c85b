// One connection of libsql, which is synchronous, with JavaScript's values going in and coming out.
import { setTimeout } from 'node:timers/promises';
import type { QueryResult } from 'kysely';
import Libsql from 'libsql';
import { LRUCache } from 'lru-cache';
import { type Statement, WAIT_SECONDS } from './engine.ts';
import { toBoolean, toDate, toInteger, toParameter } from './values.ts';

type Decoder = (value: unknown) => unknown;

/** By a column's declared type, which SQLite reports through joins, aliases and nested selects. */
const DECODERS: Readonly<Record<string, Decoder>> = {
  BOOLEAN: toBoolean,
  TIMESTAMP: toDate,
  JSON_TEXT: (value) => (typeof value === 'string' ? JSON.parse(value) : value),
};

const CHANGES_ROWS = /^\s*(insert|update|delete|replace|with)\b/i;
const IS_COMMAND = /^\s*(begin|commit|rollback|savepoint|release|vacuum|pragma\s+\w+\s*=)/i;
const IS_REUSABLE = /^\s*(select|insert|update|delete|with)\b/i;

function encode(given: unknown): unknown {
  const value = toParameter(given);
  if (value instanceof Date) return value.toISOString();
  // libsql binds every number as a float, which a text column would store as "1.0".
  return typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value as number) : value;
}

export class SqliteFile {
  readonly #db: Libsql.Database;
  /** libsql frees a statement only when it is collected, and the collector does not see its size. */
  readonly #prepared = new LRUCache<string, Libsql.Statement>({
    max: 200,
    maxSize: 2 ** 20,
    sizeCalculation: (_, sql) => sql.length + 1,
  });

  constructor(
    file: string,
    readonly mode?: 'read only',
  ) {
    this.#db = new Libsql(file);
    this.#db.defaultSafeIntegers(true);
    if (mode) this.#db.exec('pragma query_only = on');
  }

  get isInTransaction(): boolean {
    return this.#db.open && this.#db.inTransaction;
  }

  /** SQLite's own way to wait for another process would stop this one. */
  async run(statement: Statement): Promise<QueryResult<unknown>> {
    const deadline = performance.now() + WAIT_SECONDS * 1000;
    for (let pause = 1; ; pause = Math.min(pause * 2, 25)) {
      try {
        return this.#runLocked(statement);
      } catch (error) {
        const isBusy = /^SQLITE_BUSY(?!_SNAPSHOT)/.test(String((error as { code?: string }).code));
        if (!isBusy || performance.now() > deadline) throw error;
      }
      await setTimeout(pause);
    }
  }

  *chunks({ sql, parameters }: Statement, size: number): Generator<unknown[]> {
    const rows = this.#rows(this.#prepare(sql), parameters.map(encode));
    let chunk: unknown[] = [];
    try {
      for (let row = rows.next(); !row.done; row = rows.next()) {
        if (chunk.push(row.value) < size) continue;
        yield chunk;
        chunk = [];
        this.#requireOpen();
      }
      if (chunk.length) yield chunk;
    } finally {
      if (this.#db.open) this.#stop(rows);
    }
  }

  abandonTransaction(): void {
    if (this.isInTransaction) this.#db.exec('rollback');
  }

  close(): void {
    this.#prepared.clear();
    if (this.#db.open) this.#db.close();
  }

  /**
   * libsql cannot reset a prepared statement, and one that found the database busy would keep the connection from ever
   * committing. So the lock is always taken by `exec`, which leaves nothing behind.
   */
  #runLocked(statement: Statement): QueryResult<unknown> {
    this.#requireOpen();
    if (IS_COMMAND.test(statement.sql)) {
      this.#db.exec(statement.sql);
      return { rows: [] };
    }
    if (this.mode === 'read only' || this.isInTransaction || /^\s*(select|pragma)\b/i.test(statement.sql))
      return this.#runNow(statement);
    this.#db.exec('begin immediate');
    try {
      const result = this.#runNow(statement);
      this.#db.exec('commit');
      return result;
    } finally {
      this.abandonTransaction();
    }
  }

  #runNow({ sql, parameters }: Statement): QueryResult<unknown> {
    const prepared = this.#prepare(sql);
    const values = parameters.map(encode);
    if (prepared.columns().length) {
      const rows = [...this.#rows(prepared, values)];
      return /^\s*(insert|update|delete)\b/i.test(sql) ? { rows, numAffectedRows: BigInt(rows.length) } : { rows };
    }
    const { changes, lastInsertRowid } = prepared.run(values);
    if (!CHANGES_ROWS.test(sql)) return { rows: [] };
    return { rows: [], numAffectedRows: BigInt(changes), insertId: changes ? BigInt(lastInsertRowid) : undefined };
  }

  #prepare(sql: string): Libsql.Statement {
    this.#requireOpen();
    const prepared = this.#prepared.get(sql) ?? this.#db.prepare(sql);
    if (IS_REUSABLE.test(sql)) this.#prepared.set(sql, prepared);
    return prepared;
  }

  *#rows(prepared: Libsql.Statement, values: unknown[]): Generator<unknown> {
    let columns: { name: string; decode: Decoder | undefined }[] | undefined;
    for (const cells of prepared.raw(true).iterate(values) as Iterable<unknown[]>) {
      // Only now, since SQLite prepares a statement anew at its first step if the schema has changed.
      columns ??= prepared.columns().map(({ name, type }) => ({ name, decode: DECODERS[type?.toUpperCase() ?? ''] }));
      const row: Record<string, unknown> = {};
      columns.forEach(({ name, decode }, index) => {
        const cell = cells[index];
        const value =
          typeof cell === 'bigint' ? toInteger(cell) : cell instanceof ArrayBuffer ? Buffer.from(cell) : cell;
        row[name] = decode ? decode(value) : value;
      });
      yield row;
    }
  }

  /** While a query is unfinished, SQLite's log cannot be emptied. libsql's only way to finish one early is to make it fail. */
  #stop(rows: Iterator<unknown>): void {
    // libsql's types leave it out.
    (this.#db as Libsql.Database & { interrupt(): void }).interrupt();
    try {
      while (!rows.next().done);
    } catch (error) {
      if ((error as { code?: string }).code !== 'SQLITE_INTERRUPT') throw error;
    }
  }

  /** libsql would end the process. */
  #requireOpen(): void {
    if (!this.#db.open) throw new Error('The database is closed.');
  }
}
