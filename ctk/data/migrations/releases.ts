// Lets an earlier release start again, as in a rollback, on tables that a later one has only added to.
import { createHash } from 'node:crypto';
import type { TableModel } from '../tables/model.ts';
import { type Link, readForeignKeys, readTable } from './catalogue.ts';
import type { Ledger } from './ledger.ts';
import { planTable } from './plan.ts';
import { storageOf } from './storage.ts';

type Models = ReadonlyMap<string, TableModel>;

/** The same for all declarations whose columns are stored alike. */
export function releaseOf(models: Models): string {
  const columns = [...models.values()].flatMap((model) =>
    model.columns.map((column) =>
      [model.name, column.name, column.kind, storageOf(column).length, column.reference?.table].join(),
    ),
  );
  return createHash('sha256').update(columns.sort().join(' ')).digest('hex');
}

/** Whether these tables were once the database's, their rules all still hold, and their inserts still work. */
export async function isStillServed(link: Link, ledger: Ledger, models: Models): Promise<boolean> {
  if (!ledger.knowsRelease(releaseOf(models))) return false;
  const keys = await readForeignKeys(link);
  for (const model of models.values()) {
    const [table, kinds] = [await readTable(link, model.name, keys), ledger.kindsOf(model.name)];
    if (!table || !kinds) return false;
    const { columns, addedIndexes } = planTable(link, model, table, kinds);
    const keepsRules = columns.every(
      ({ column, found }) =>
        found?.isNullable === column.isNullable &&
        (found.length ?? Infinity) >= (storageOf(column).length ?? Infinity) &&
        found.key?.onDelete === column.reference?.onDelete,
    );
    const later = Object.keys(kinds).filter((name) => !model.columns.some((column) => column.name === name));
    const needsMore = later.some((name) => table.columns.get(name)?.isNullable === false);
    if (!keepsRules || needsMore || addedIndexes.some(({ isUnique }) => isUnique)) return false;
  }
  return true;
}
