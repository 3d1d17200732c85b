// Compares what is declared with what is there. It changes nothing.
import type { ColumnModel, TableModel } from '../tables/model.ts';
import {
  type FoundColumn,
  type FoundTable,
  type Index,
  isSameTable,
  type Link,
  readForeignKeys,
  readTable,
} from './catalogue.ts';
import { indexesOf, isOurs, isSameIndex } from './indexes.ts';
import type { Kinds, Ledger } from './ledger.ts';
import { conversion, type Problem } from './refusal.ts';
import { storageOf } from './storage.ts';

export interface ColumnPlan {
  column: ColumnModel;
  found?: FoundColumn;
  /** It is new and required, so the rows get its default. */
  isFilled: boolean;
  /** Its length, its NULLs or its foreign key change. */
  isRedefined: boolean;
}

export interface TablePlan {
  model: TableModel;
  isNew: boolean;
  /** Without the id. */
  columns: ColumnPlan[];
  addedIndexes: Index[];
  droppedIndexes: Index[];
}

export interface Plan {
  tables: TablePlan[];
  /** In the ledger, but neither declared nor there. */
  vanished: string[];
  /** These do not depend on the rows, so a developer with an empty database meets them too. */
  problems: Problem[];
}

export async function plan(link: Link, ledger: Ledger, models: ReadonlyMap<string, TableModel>): Promise<Plan> {
  const keys = await readForeignKeys(link);
  const result: Plan = { tables: [], vanished: [], problems: [] };
  for (const model of models.values()) {
    const [found, kinds] = [await readTable(link, model.name, keys), ledger.kindsOf(model.name)];
    if (found && !kinds) {
      const reason = `There is a table "${model.name}" that was made by something else.`;
      result.problems.push({ reason, remedy: [`await change.adoptTable('${model.name}');`] });
      continue;
    }
    const table = planTable(link, model, found, kinds ?? {});
    const problems = found && kinds ? columnProblems(table, found, kinds) : [];
    result.problems.push(...problems);
    if (problems.length === 0) result.tables.push(table);
  }
  const gone: string[] = [];
  for (const name of ledger.tables.filter((each) => !models.has(each)))
    ((await readTable(link, name, keys)) ? gone : result.vanished).push(name);
  const added = result.tables.filter(({ isNew }) => isNew).map(({ model }) => model.name);
  if (gone.length > 0) result.problems.push(tablesGone(gone, added));
  return result;
}

export function planTable({ engine }: Link, model: TableModel, table: FoundTable | undefined, kinds: Kinds): TablePlan {
  const columns = model.columns.slice(1).map((column): ColumnPlan => {
    const found = table?.columns.get(column.name);
    // A column that is there but not in the ledger was added by a migration, or by a start that was killed.
    const isFilled = table !== undefined && !column.isNullable && (!found || (found.isNullable && !kinds[column.name]));
    const isRedefined = found
      ? found.isNullable !== column.isNullable ||
        found.length !== storageOf(column).length ||
        found.key?.onDelete !== column.reference?.onDelete
      : isFilled;
    return { column, found, isFilled, isRedefined };
  });
  const [wanted, present] = [indexesOf(model, engine), table?.indexes.filter(isOurs) ?? []];
  const without = (some: Index[], others: Index[]) =>
    some.filter((one) => !others.some((other) => isSameIndex(one, other)));
  return {
    model,
    isNew: !table,
    columns,
    addedIndexes: without(wanted, present),
    droppedIndexes: without(present, wanted),
  };
}

function columnProblems({ model, columns }: TablePlan, table: FoundTable, kinds: Kinds): Problem[] {
  const problems: Problem[] = [];
  const added = columns.filter(({ found }) => !found).map(({ column }) => column);
  for (const { name, family } of table.columns.values()) {
    if (!Object.hasOwn(kinds, name) || model.columns.some((column) => column.name === name)) continue;
    const heir = added.findIndex((column) => storageOf(column).family === family);
    const newName = heir < 0 ? undefined : added.splice(heir, 1)[0]?.name;
    const drop = `await change.dropColumn('${model.name}', '${name}');`;
    const rename = `await change.renameColumn('${model.name}', '${name}', '${newName}');`;
    problems.push({
      reason: `The column "${model.name}.${name}" is no longer declared.`,
      remedy: newName ? [rename, `// Or, to delete its values: ${drop}`] : [`${drop} // Deletes its values.`],
    });
  }
  for (const { column, found } of columns) {
    const change = found && typeChange(model, column, found, kinds);
    if (!change) continue;
    problems.push({
      reason: `The column "${model.name}.${column.name}" ${change}.`,
      remedy: conversion(model.name, column),
    });
  }
  return problems;
}

function typeChange(model: TableModel, column: ColumnModel, found: FoundColumn, kinds: Kinds): string | undefined {
  const [{ family, length = Infinity }, was] = [storageOf(column), kinds[column.name] ?? column.kind];
  // Text that a user typed must never pass for a hash, nor their JSON for a file.
  const changesMeaning =
    was !== column.kind && [was, column.kind].some((kind) => kind === 'password' || kind === 'upload');
  if (changesMeaning) return `changes from ${was} to ${column.kind}`;
  if (found.family !== family)
    return `changes from ${found.family === 'other' ? found.type : found.family} to ${column.kind}`;
  if (found.key && column.reference && !isSameTable(found.key.target, column.reference.table))
    return `held ids of "${found.key.target}", and now refers to "${column.reference.table}"`;
  // Text with no limit gets one along with its first index. That goes ahead if the rows allow it.
  const isInIndex = column.isIndexed || [...model.uniques, ...model.indexes].flat().includes(column.name);
  if (length < (found.length ?? (isInIndex ? 0 : Infinity))) return `narrows to ${length} characters`;
  return undefined;
}

function tablesGone(gone: string[], added: string[]): Problem {
  const names = gone.map((name) => `'${name}'`).join(', ');
  const drop = `await change.dropTable(${names});`;
  const keep = `// Or, to keep the rows and leave them alone: await change.releaseTable(${names});`;
  const renames = gone.map((name, place) => `await change.renameTable('${name}', '${added[place]}');`);
  return {
    reason: `${gone.length > 1 ? 'These tables are' : 'This table is'} no longer declared: ${gone.join(', ')}.`,
    remedy:
      gone.length === added.length
        ? [...renames, `// Or, to delete the rows: ${drop}`, keep]
        : [`${drop} // Deletes the rows.`, keep],
  };
}
