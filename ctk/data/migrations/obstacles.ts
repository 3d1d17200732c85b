// Finds the rows that a planned change would break, before it is made.
import { isDeepStrictEqual } from 'node:util';
import { sql } from 'kysely';
import type { Link } from './catalogue.ts';
import type { ColumnPlan, TablePlan } from './plan.ts';
import { conversion, type Problem, sourceOf } from './refusal.ts';
import { findRow, findTwins } from './rows.ts';
import { fits, storageOf } from './storage.ts';

export async function obstacles(link: Link, tables: TablePlan[]): Promise<Problem[]> {
  const problems: (Problem | undefined)[] = [];
  for (const table of tables.filter(({ isNew }) => !isNew)) {
    for (const column of table.columns.filter(({ isRedefined }) => isRedefined)) {
      const target = tables.find(({ model }) => model.name === column.column.reference?.table);
      problems.push(await missingValue(link, table.model.name, column), await longText(link, table.model.name, column));
      if (target) problems.push(await danglingId(link, table.model.name, column, target));
    }
    for (const { columns } of table.addedIndexes.filter(({ isUnique }) => isUnique))
      problems.push(await duplicate(link, table, columns));
  }
  return problems.filter((problem) => problem !== undefined);
}

const lacking = ({ found }: ColumnPlan) => (found ? sql`${sql.id(found.name)} is null` : sql`1 = 1`);

/** Lines that make the column, if it is not there, and set it. */
function setting(table: string, { column, found }: ColumnPlan, condition = ''): string[] {
  const add = `await change.addColumn('${table}', '${column.name}', ${sourceOf(column)});`;
  const update = `await db.updateTable('${table}').set({ ${column.name}: VALUE })${condition}.execute();`;
  return found ? [update] : [add, update];
}

async function missingValue(link: Link, table: string, plan: ColumnPlan): Promise<Problem | undefined> {
  const { column, found, isFilled } = plan;
  if (column.isNullable || found?.isNullable === false) return;
  const id = await findRow(link, table, lacking(plan));
  if (id === undefined) return;
  const initial = isFilled ? column.initial?.() : undefined;
  if (initial !== undefined && initial !== null && fits(initial, storageOf(column))) return;
  const advice = isFilled ? ' Make it optional, or give it a default that fits it and needs no request.' : '';
  return {
    reason: `The column "${table}.${column.name}" is required, and row ${id} has no value for it.${advice}`,
    remedy: setting(table, plan, `.where('${column.name}', 'is', null)`),
  };
}

async function longText(link: Link, table: string, { column, found }: ColumnPlan): Promise<Problem | undefined> {
  const { length } = storageOf(column);
  if (!found || !length || found.length) return;
  const count = sql.raw(link.engine === 'sqlite' ? 'length' : 'char_length');
  const id = await findRow(link, table, sql`${count}(${sql.id(column.name)}) > ${length}`);
  if (id === undefined) return;
  return {
    reason: `The column "${table}.${column.name}" gets an index, and row ${id} has more than ${length} characters in it.`,
    remedy: conversion(table, column),
  };
}

async function danglingId(
  link: Link,
  table: string,
  plan: ColumnPlan,
  target: TablePlan,
): Promise<Problem | undefined> {
  const { column, found, isFilled } = plan;
  const initial = sql`cast(${(isFilled && column.initial?.()) || null} as ${sql.raw(link.engine === 'mysql' ? 'signed' : 'bigint')})`;
  const value = found ? sql`coalesce(subject.${sql.id(column.name)}, ${initial})` : initial;
  const exists = target.isNew
    ? sql`1 = 0`
    : sql`exists (select 1 from ${sql.id(target.model.name)} other where other.id = ${value})`;
  const id = await findRow(link, table, sql`${value} is not null and not (${exists})`);
  if (id === undefined) return;
  return {
    reason: `The column "${table}.${column.name}" refers to "${target.model.name}", which has nothing for row ${id} to refer to.`,
    remedy: setting(table, plan, `.where('id', '=', ${id})`),
  };
}

async function duplicate(
  link: Link,
  { model, columns }: TablePlan,
  names: readonly string[],
): Promise<Problem | undefined> {
  const added = columns.filter(({ column, found }) => !found && names.includes(column.name));
  const isConstant = ({ column, isFilled }: ColumnPlan) => {
    // The clock may tick between two calls, and still gives many rows one time.
    return isFilled && (column.kind === 'datetime' || isDeepStrictEqual(column.initial?.(), column.initial?.()));
  };
  // A new column that is NULL, or differs in each row, keeps the rows apart.
  if (!added.every(isConstant)) return;
  const present = names.filter((name) => !added.some(({ column }) => column.name === name));
  const ids = await findTwins(link, model.name, present);
  const changed = added[0] ?? columns.find(({ column }) => column.name === names.at(-1));
  if (!ids || !changed) return;
  return {
    reason: `In "${model.name}", ${names.join(' with ')} must be unique, and is the same in rows ${ids.join(' and ')}.`,
    remedy: setting(model.name, changed, `.where('id', '=', ${ids[1]})`),
  };
}
