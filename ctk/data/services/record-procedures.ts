import { expressionBuilder } from 'kysely';
import { z } from 'zod';
import type { Guard } from '../../app/dispatch.ts';
import { type Procedure, procedure } from '../../rpc/procedure.ts';
import type { Operation } from '../access/access.ts';
import type { AnyDatabase, TypedDatabase } from '../database/database.ts';
import type { Conditions, Values } from '../forms/columns.ts';
import { Records, type RecordsOptions } from '../forms/records.ts';
import { meeting } from '../forms/references.ts';
import type { AnyRow } from '../tables/model.ts';
import type { RowIn } from '../tables/types.ts';
import { readConditions, readValues, writeValues } from './wire-values.ts';

export type RecordProceduresOptions<Row = AnyRow> = RecordsOptions<Row>;

const MAX_ROWS = 500;

const id = z.int();
const values = z.record(z.string(), z.unknown());

/**
 * Procedures that list, read, create, update and delete a table's rows, with the checks and permissions of its forms.
 *
 * @example publishService('/rpc', { image: recordProcedures(db, 'image') });
 */
export function recordProcedures<S, Name extends keyof S & string>(
  typed: TypedDatabase<S>,
  table: Name,
  options: RecordProceduresOptions<RowIn<S, Name>> = {},
): Record<'list' | Operation, Procedure> {
  const db: AnyDatabase = typed;
  const records: Records = new Records(db, table as string, options as RecordsOptions);
  const { model } = records;
  const readable = model.columns.filter(({ isReadable }) => isReadable).map(({ name }) => name);

  const allowing =
    (operation: Operation): Guard =>
    async () =>
      (await db.access.can(operation, model)) || db.access.refusal();
  // No column's name starts with an underscore.
  const send = (row: AnyRow): Values =>
    readable.every((name) => name in row) ? { ...writeValues(model, row), _version: records.versionOf(row) } : row;

  return {
    list: procedure({
      help: `Gives rows of ${table} in the order of their ids. For the next page, pass the last id as "after".`,
      guard: allowing('read'),
      input: z.object({
        where: values.default({}),
        limit: z.int().min(1).max(MAX_ROWS).default(100),
        after: id.optional(),
      }),
      async run({ where, limit, after }) {
        const query = db
          .selectFrom(model.name)
          .select(readable)
          .where(expressionBuilder().parens(await db.access.rows('read', model)))
          .where(meeting(options.where))
          .where(meeting(readConditions(model, where) as Conditions))
          .orderBy('id')
          .limit(limit);
        const rows = await (after === undefined ? query : query.where('id', '>', after)).execute();
        return (rows as AnyRow[]).map(send);
      },
    }),
    read: procedure({
      help: `Gives a row of ${table}.`,
      guard: allowing('read'),
      input: z.object({ id }),
      run: async (input) => send(await records.read(input.id)),
    }),
    create: procedure({
      help: `Adds a row to ${table}, and gives it.`,
      guard: allowing('create'),
      input: z.object({ values }),
      run: async (input) => send(await records.create(readValues(model, input.values))),
    }),
    update: procedure({
      help: `Changes a row of ${table}, and gives it. Given the row's "_version", it refuses a row that has changed since.`,
      guard: allowing('update'),
      input: z.object({ id, values, version: z.string().optional() }),
      run: async (input) => send(await records.update(input.id, readValues(model, input.values), input.version)),
    }),
    delete: procedure({
      help: `Deletes a row of ${table}.`,
      guard: allowing('delete'),
      input: z.object({ id }),
      // Not every XML-RPC client can read a nil.
      run: (input) => records.delete(input.id).then(() => true),
    }),
  };
}
