// Carries out a plan. MySQL cannot roll these steps back, so after any of them a new plan finishes the job.
import type { ColumnModel } from '../tables/model.ts';
import type { Link } from './catalogue.ts';
import type { Kinds, Ledger } from './ledger.ts';
import type { Plan, TablePlan } from './plan.ts';
import { fill } from './rows.ts';
import {
  addColumn,
  addForeignKey,
  changeIndexes,
  createTable,
  type Definition,
  dropForeignKey,
  redefineColumn,
} from './statements.ts';
import { sqlType, storageOf } from './storage.ts';

export function definitionOf({ engine }: Link, column: ColumnModel): Definition {
  const { name, isNullable, reference } = column;
  return { name, isNullable, reference, type: sqlType(storageOf(column), engine) };
}

export function kindsOf(columns: readonly ColumnModel[]): Kinds {
  return Object.fromEntries(columns.map(({ name, kind }) => [name, kind]));
}

export async function apply(link: Link, ledger: Ledger, { tables, vanished }: Plan): Promise<void> {
  for (const name of vanished) await ledger.setKinds(name, undefined);
  for (const { model } of tables.filter(({ isNew }) => isNew)) {
    // The ledger comes first, or a start killed in between would leave a table that seems to be another's.
    await ledger.setKinds(model.name, kindsOf(model.columns));
    await createTable(
      link,
      model.name,
      model.columns.slice(1).map((column) => definitionOf(link, column)),
    );
  }
  // Keys are added once every table is there, since tables may refer to each other.
  for (const table of tables) {
    const { model, isNew, columns, droppedIndexes, addedIndexes } = table;
    if (!isNew) await changeColumns(link, table);
    await changeIndexes(link, model.name, droppedIndexes, addedIndexes);
    for (const { column, found, isRedefined } of columns)
      if (column.reference && (!found || isRedefined))
        await addForeignKey(link, model.name, column.name, column.reference);
    await ledger.setKinds(model.name, kindsOf(model.columns));
  }
}

async function changeColumns(link: Link, { model: { name: table }, columns }: TablePlan): Promise<void> {
  for (const { column, found, isFilled, isRedefined } of columns) {
    const definition = definitionOf(link, column);
    if (!found) await addColumn(link, table, definition);
    if (isFilled) {
      const label = `"${table}.${column.name}"`;
      await fill(link, {
        table,
        column: column.name,
        storage: storageOf(column),
        label,
        valueFor: () => column.initial?.(),
      });
    }
    if (!isRedefined) continue;
    if (found?.key) await dropForeignKey(link, found.key);
    await redefineColumn(link, table, definition);
  }
}
