// A database's part in some work: a transaction for the outermost, and a savepoint for each inside it.
import type { QueryResult, TransactionSettings } from 'kysely';
import { type Part, requireOpen, type Work } from '../../app/work.ts';
import { type Connection, type Engine, plain, runAlone, type Statement } from './engine.ts';
import { Turns } from './turns.ts';

const ON_SAVEPOINTS = /^\s*(savepoint|release|rollback\s+to)\b/i;

type Result = Promise<QueryResult<unknown>>;

/** The transaction of `work`, or its savepoint. It is begun if need be. */
export function levelOf(work: Work, engine: Engine, settings: TransactionSettings = {}): Promise<Level> {
  return work.join<Level>(engine, async (outer) =>
    outer ? outer.nest() : new Level(await Transaction.begin(engine, settings)),
  );
}

/** Reads in the transaction of `work` if there is one, so that it sees its own writes. */
export async function read(work: Work | undefined, engine: Engine, statement: Statement): Result {
  const level = await work?.root.partOf<Level>(engine)?.catch(() => undefined);
  return level ? level.transaction.read(statement) : runAlone(engine, 'read', statement);
}

/** Writes in the transaction of `work`, which begins here if it has not yet. Without any work, commits at once. */
export function write(work: Work | undefined, engine: Engine, statement: Statement): Result {
  if (!work) return runAlone(engine, 'write', statement);
  requireOpen(work);
  return work.waitFor(levelOf(work, engine).then((level) => level.write(statement)));
}

class Transaction {
  readonly #statements = new Turns(1);
  #isOver = false;
  /** Once the engine has rolled back by itself, a further write would be committed on its own. */
  #failure: Error | undefined;

  private constructor(
    readonly engine: Engine,
    readonly connection: Connection,
  ) {}

  static async begin(engine: Engine, settings: TransactionSettings): Promise<Transaction> {
    const connection = await engine.connect('write');
    await connection.begin(settings).catch((error) => {
      connection.release(true);
      throw error;
    });
    return new Transaction(engine, connection);
  }

  read(statement: Statement): Result {
    return this.#statements.take(() =>
      this.#isOver ? runAlone(this.engine, 'read', statement) : this.#run(statement),
    );
  }

  write(statement: Statement): Result {
    return this.#statements.take(async () => {
      if (this.engine.name !== 'postgresql' || ON_SAVEPOINTS.test(statement.sql)) return this.#run(statement);
      // After an error PostgreSQL refuses all else. The others undo only the statement, so that a duplicate can be caught.
      await this.control('savepoint ctk_write');
      const result = await this.#run(statement).catch(async (error) => {
        await this.control('rollback to savepoint ctk_write; release savepoint ctk_write').catch(() => {});
        throw error;
      });
      await this.control('release savepoint ctk_write');
      return result;
    });
  }

  /** Runs a command on savepoints. If one fails, nobody knows what a commit would keep. */
  async control(sql: string): Promise<void> {
    await this.#run(plain(sql)).catch((error) => {
      this.#fail(error);
      throw error;
    });
  }

  inTurn(sql: string): Promise<void> {
    return this.#statements.take(() => this.control(sql));
  }

  end(command: 'commit' | 'rollback'): Promise<void> {
    return this.#statements.take(async () => {
      this.#isOver = true;
      try {
        await this.#run(plain(command));
        this.connection.release();
      } catch (error) {
        // Closing a connection rolls it back.
        this.connection.release(true);
        if (command === 'commit') throw error;
      }
    });
  }

  async #run(statement: Statement): Result {
    if (this.#failure) throw this.#failure;
    return this.connection.run(statement).catch((error) => {
      if (this.connection.endedTransaction(error)) this.#fail(error);
      throw error;
    });
  }

  #fail(cause: unknown): void {
    this.#failure ??= new Error('The transaction was rolled back by an earlier error.', { cause });
  }
}

class Level implements Part {
  /** Savepoints are a stack. While one is open, a write from beside it waits, or it would be undone with it. */
  readonly #writers = new Turns(1, 'A transaction inside this one has not ended. Is it waiting for this write?');
  readonly #depth: number;

  constructor(
    readonly transaction: Transaction,
    readonly outer?: Level,
  ) {
    this.#depth = outer ? outer.#depth + 1 : 0;
  }

  write(statement: Statement): Result {
    return this.#writers.take(() => this.transaction.write(statement));
  }

  async nest(): Promise<Level> {
    await this.#writers.enter();
    await this.transaction.inTurn(`savepoint ctk_${this.#depth + 1}`).catch((error) => {
      this.#writers.leave();
      throw error;
    });
    return new Level(this.transaction, this);
  }

  keep(): Promise<void> {
    return this.outer ? this.#leave(this.outer, ['release']) : this.transaction.end('commit');
  }

  undo(): Promise<void> {
    // A failure here fails the whole transaction, which then says why.
    return this.outer
      ? this.#leave(this.outer, ['rollback to', 'release']).catch(() => {})
      : this.transaction.end('rollback');
  }

  async #leave(outer: Level, commands: string[]): Promise<void> {
    try {
      for (const command of commands) await this.transaction.inTurn(`${command} savepoint ctk_${this.#depth}`);
    } finally {
      outer.#writers.leave();
    }
  }
}
