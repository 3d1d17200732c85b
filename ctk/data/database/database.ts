import {
  type ConnectionBuilder,
  type ControlledTransactionBuilder,
  HandleEmptyInListsPlugin,
  type Insertable,
  Kysely,
  type KyselyConfig,
  replaceWithNoncontingentExpression,
  type Transaction,
  type TransactionBuilder,
} from 'kysely';
import { currentWork, isolated, runTask, Work, within } from '../../app/work.ts';
import type { Access } from '../access/access.ts';
import type { TableModel } from '../tables/model.ts';
import type { Schema, Tables } from '../tables/types.ts';
import { computedDecoder } from './computed.ts';
import { ambientDriver, type Channel, dialectOf, directDriver } from './drivers.ts';
import type { Engine, EngineName } from './engine.ts';
import { levelOf } from './transaction.ts';
import { declaredWrites } from './writes.ts';

/** Only SQLite takes `in ()`. */
const EMPTY_LISTS = new HandleEmptyInListsPlugin({ strategy: replaceWithNoncontingentExpression });

interface Parts {
  engine: Engine;
  models: ReadonlyMap<string, TableModel>;
  folder: string;
  access: Access;
  log: KyselyConfig['log'];
}

/** What `openDatabase` gives: Kysely, typed from the tables. */
export type Database<T extends Tables> = TypedDatabase<Schema<T>>;

/** A database, for code that knows none of its tables. */
// biome-ignore lint/suspicious/noExplicitAny: Kysely's own way to say "any table"
export type AnyDatabase = TypedDatabase<any>;

export class TypedDatabase<S> extends Kysely<S> {
  readonly models: ReadonlyMap<string, TableModel>;
  readonly engine: EngineName;
  /** Holds the uploads, and by default SQLite's file. */
  readonly folder: string;
  /** What pages, exports, downloads and services ask. Queries do not. */
  access: Access;
  readonly #engine: Engine;
  readonly #direct: Kysely<S>;
  #closing: Promise<void> | undefined;

  constructor({ engine, models, folder, access, log }: Parts) {
    const plugins = [declaredWrites(models), EMPTY_LISTS];
    super({ dialect: dialectOf(engine, ambientDriver(engine, computedDecoder(models))), plugins, log });
    this.#direct = new Kysely({ dialect: dialectOf(engine, directDriver(engine)), plugins, log });
    this.#engine = engine;
    this.engine = engine.name;
    this.models = models;
    this.folder = folder;
    this.access = access;
  }

  /** Adds a row and gives its id. Example: `await db.insert('dog', { name: 'Skipper' })` */
  async insert<Name extends keyof S & string>(table: Name, values: Insertable<S[Name]>): Promise<number> {
    const query = (this as AnyDatabase).insertInto(table as string).values(values);
    if (this.engine === 'mysql') return Number((await query.executeTakeFirstOrThrow()).insertId);
    return (await query.returning('id').executeTakeFirstOrThrow()).id;
  }

  /**
   * Runs `body` in a transaction, which is undone if it throws. In a request or another transaction it is a part of that.
   *
   * @example await db.atomically(async () => { await withdraw(ane, 5); await deposit(jon, 5); })
   */
  atomically<R>(body: () => R | Promise<R>): Promise<R> {
    return isolated(() => this.#begun(body));
  }

  /**
   * Writes what must stay even if the request fails. If the request has already written, `body` joins its transaction,
   * for another would wait for its locks, and runs a second time if that is rolled back. So it should only query.
   *
   * @example await db.outsideRequest(() => db.insert('attempt', { email }))
   */
  async outsideRequest<R>(body: () => R | Promise<R>): Promise<R> {
    const alone = () => new Work().complete(() => this.#begun(body));
    let work = currentWork();
    while (work && work.state !== 'open') work = work.parent;
    if (!work?.root.hasParts) return alone();
    const joined = new Work(work);
    return joined.complete(async () => {
      const result = await this.#begun(body);
      joined.after('undone', alone);
      return result;
    });
  }

  /** Runs a task once what has been written is final: at once, outside a transaction. Example: `db.afterCommit(sendMail)` */
  async afterCommit(task: () => unknown): Promise<void> {
    const work = currentWork();
    if (!work) await runTask(task);
    else if (work.state === 'open') work.after('kept', task);
  }

  /** Runs a task if what is being written is undone. Example: `db.afterRollback(() => fs.promises.rm(file))` */
  async afterRollback(task: () => unknown): Promise<void> {
    const work = currentWork();
    if (work?.state === 'open') work.after('undone', task);
    else if (work) await runTask(task);
  }

  /** As Kysely's. Queries on the database itself are in the transaction too, as they are in `atomically`. */
  override transaction(): TransactionBuilder<S> {
    return madeAmbient(super.transaction());
  }

  /** As Kysely's. One that is still open when its request ends is rolled back. */
  override startTransaction(): ControlledTransactionBuilder<S> {
    return madeDependent(super.startTransaction());
  }

  /** As Kysely's: one connection, which is no part of the request's transaction. */
  override connection(): ConnectionBuilder<S> {
    return this.#direct.connection();
  }

  /** Ends any streams, and closes the connections. */
  close(): Promise<void> {
    this.#closing ??= this.#engine.close();
    return this.#closing;
  }

  override destroy(): Promise<void> {
    return this.close();
  }

  /** Begins at once, so that what `body` reads first is read in the transaction. */
  async #begun<R>(body: () => R | Promise<R>): Promise<R> {
    await levelOf(currentWork() as Work, this.#engine);
    return body();
  }
}

function madeAmbient<S>(builder: TransactionBuilder<S>): TransactionBuilder<S> {
  const { execute, setAccessMode, setIsolationLevel } = builder;
  return Object.assign(builder, {
    setAccessMode: (mode: never) => madeAmbient(setAccessMode.call(builder, mode)),
    setIsolationLevel: (level: never) => madeAmbient(setIsolationLevel.call(builder, level)),
    execute: (body: (transaction: Transaction<S>) => Promise<unknown>) =>
      execute.call(builder, async (transaction) => within(await workOf(transaction), () => body(transaction))),
  });
}

function madeDependent<S>(builder: ControlledTransactionBuilder<S>): ControlledTransactionBuilder<S> {
  const { execute, setAccessMode, setIsolationLevel } = builder;
  return Object.assign(builder, {
    setAccessMode: (mode: never) => madeDependent(setAccessMode.call(builder, mode)),
    setIsolationLevel: (level: never) => madeDependent(setIsolationLevel.call(builder, level)),
    async execute() {
      const transaction = await execute.call(builder);
      (await workOf(transaction))?.undoWithParent();
      return transaction;
    },
  });
}

function workOf<S>(transaction: Transaction<S>): Promise<Work | undefined> {
  return transaction.getExecutor().provideConnection(async (channel) => (channel as Channel).own);
}
