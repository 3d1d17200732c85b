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
const IS_EXPLAIN = /^(\s|--.*\n|\/\*([^*]|\*(?!\/))*\*\/)*explain\b/i;
const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--.*|\/\*[\s\S]*?\*\//g;
const TRIGGER_BODY = /^\s*create\s+(temp\w*\s+)?trigger\b[\s\S]*?;\s*end\b/i;

/** libsql would run the first statement, and pass over the rest in silence. */
function requireOneStatement(sql: string): void {
  if (sql.includes(';') && /;\s*[^\s;]/.test(sql.replace(QUOTED_OR_COMMENT, ' ').replace(TRIGGER_BODY, '')))
    throw new Error('A query holds one statement. Run each on its own.');
}

function encode(given: unknown): unknown {
  const value = toParameter(given);
  if (value instanceof Date) return value.toISOString();
  // libsql binds every number as a float, which a text column would store as "1.0".
  return typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value as number) : value;
}

function* cellsOf(prepared: Libsql.Statement, sql: string, values: unknown[]): Generator<unknown[]> {
  try {
    yield* prepared.raw(true).iterate(values) as Iterable<unknown[]>;
  } finally {
    // An EXPLAIN stays unfinished even after its last row. Only `get` resets a statement.
    if (IS_EXPLAIN.test(sql)) prepared.get(values);
  }
}

/** Call it after the first step, at which SQLite prepares a statement anew if the schema has changed. */
function decoded(prepared: Libsql.Statement, rows: unknown[][]): unknown[] {
  const columns = prepared.columns().map(({ name, type }) => ({ name, decode: DECODERS[type?.toUpperCase() ?? ''] }));
  return rows.map((cells) => {
    const row: Record<string, unknown> = {};
    columns.forEach(({ name, decode }, index) => {
      const cell = cells[index];
      const value = typeof cell === 'bigint' ? toInteger(cell) : cell instanceof ArrayBuffer ? Buffer.from(cell) : cell;
      row[name] = decode ? decode(value) : value;
    });
    return row;
  });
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
    const prepared = this.#prepare(sql);
    const rows = cellsOf(prepared, sql, parameters.map(encode));
    let chunk: unknown[][] = [];
    try {
      for (let row = rows.next(); !row.done; row = rows.next()) {
        if (chunk.push(row.value) < size) continue;
        yield decoded(prepared, chunk);
        chunk = [];
        this.#requireOpen();
      }
      if (chunk.length) yield decoded(prepared, chunk);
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
   * libsql does not reset a statement that failed, and one that found the database busy would keep the connection from ever
   * committing. So the lock is always taken by `exec`, which leaves nothing behind.
   */
  #runLocked(statement: Statement): QueryResult<unknown> {
    this.#requireOpen();
    if (IS_COMMAND.test(statement.sql)) {
      // As in `vacuum into ?`, which only reads.
      if (statement.parameters.length) return this.#runNow(statement);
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
      // Read to its end before a value can fail to decode: an unfinished query keeps its connection in the past.
      const rows = decoded(prepared, [...cellsOf(prepared, sql, values)]);
      return /^\s*(insert|update|delete)\b/i.test(sql) ? { rows, numAffectedRows: BigInt(rows.length) } : { rows };
    }
    const { changes, lastInsertRowid } = prepared.run(values);
    if (!CHANGES_ROWS.test(sql)) return { rows: [] };
    return { rows: [], numAffectedRows: BigInt(changes), insertId: changes ? BigInt(lastInsertRowid) : undefined };
  }

  #prepare(sql: string): Libsql.Statement {
    this.#requireOpen();
    const known = this.#prepared.get(sql);
    if (known) return known;
    requireOneStatement(sql);
    const prepared = this.#db.prepare(sql);
    if (IS_REUSABLE.test(sql)) this.#prepared.set(sql, prepared);
    return prepared;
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
