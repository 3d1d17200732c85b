// A stored file lives exactly as long as a committed row names it.

import type { AnyDatabase } from '../../database/database.ts';
import type { AnyRow, StoredFile, TableModel } from '../../tables/model.ts';
import { cascadesFrom, tablesBelow } from '../cascades.ts';
import type { Values } from '../columns.ts';
import { PENDING_MS, sweepPending } from './pending.ts';
import { isNewFile, saveFile, shelfFor, shelfOf } from './store.ts';

const IDS_PER_QUERY = 1000;

function uploadNames(model: TableModel): string[] {
  return model.columns.flatMap(({ name, upload }) => (upload ? name : []));
}

function keysIn(model: TableModel, row: Values): string[] {
  return uploadNames(model).flatMap((name) => (row[name] as StoredFile | null | undefined)?.key ?? []);
}

async function removeAll(db: AnyDatabase, keys: readonly string[]): Promise<void> {
  for (const key of keys) await shelfOf(db, key).remove(key);
}

export async function prepareShelves(db: AnyDatabase, model: TableModel, values: Values): Promise<void> {
  for (const { name, upload } of model.columns)
    if (upload && values[name]) await shelfFor(db, upload.storage).prepare();
}

/** Stores each new file among `values`, and puts its description in its place. */
export async function storeFiles(db: AnyDatabase, model: TableModel, values: Values): Promise<void> {
  for (const { name, upload } of model.columns) {
    const value = values[name];
    if (upload && isNewFile(value)) values[name] = await saveFile(db, value, 'stored', upload.storage);
  }
}

/** Removes the files that `earlier` states of a row named, and that the row as it was written does not. */
export async function removeReplacedFiles(db: AnyDatabase, model: TableModel, row: AnyRow, ...earlier: Values[]) {
  const kept = keysIn(model, row);
  const gone = earlier.flatMap((values) => keysIn(model, values)).filter((key) => !kept.includes(key));
  await removeAll(db, gone);
}

function leadsToFiles(db: AnyDatabase, model: TableModel): boolean {
  return [model, ...tablesBelow(db, model)].some((each) => uploadNames(each).length > 0);
}

/** Removes the files of a row that is about to be deleted, and of all the rows that will go with it. */
export async function removeFilesBelow(db: AnyDatabase, model: TableModel, row: AnyRow): Promise<void> {
  const seen = new Set([`${model.name} ${row.id}`]);
  const queue = [{ model, rows: [row] }];
  for (let next = queue.pop(); next; next = queue.pop()) {
    for (const each of next.rows) await removeAll(db, keysIn(next.model, each));
    const ids = next.rows.map(({ id }) => id);
    for (const { child, column } of cascadesFrom(db, next.model).filter(({ child }) => leadsToFiles(db, child))) {
      const query = db
        .selectFrom(child.name)
        .select(['id', ...uploadNames(child)])
        .where(column, 'in', ids);
      // Locked, so that no file is added below them before they go.
      const found = (await query.forUpdate().execute()) as AnyRow[];
      const rows = found.filter(({ id }) => !seen.has(`${child.name} ${id}`));
      for (const { id } of rows) seen.add(`${child.name} ${id}`);
      for (let at = 0; at < rows.length; at += IDS_PER_QUERY)
        queue.push({ model: child, rows: rows.slice(at, at + IDS_PER_QUERY) });
    }
  }
}

/**
 * Removes the files, over a day old, that no row names: those left by plain queries, or by a process that was killed.
 * Resolves to their number. The database must be the only one that uses its folder.
 *
 * @example await db.deleteFrom('image').where('category_id', '=', 3).execute(); await sweepFiles(db);
 */
export async function sweepFiles(db: AnyDatabase): Promise<number> {
  const models = [...db.models.values()].filter((model) => uploadNames(model).length > 0);
  const storages = new Set(models.flatMap(({ columns }) => columns.flatMap(({ upload }) => upload?.storage ?? [])));
  const orphans = new Set<string>();
  let count = 0;
  for (const storage of storages) {
    await shelfFor(db, storage).prepare();
    count += await sweepPending(db, storage);
    for (const key of await shelfFor(db, storage).keysBefore('stored', Date.now() - PENDING_MS)) orphans.add(key);
  }
  for (const model of models)
    for await (const row of db.selectFrom(model.name).select(uploadNames(model)).stream())
      for (const key of keysIn(model, row)) orphans.delete(key);
  await db.atomically(() => removeAll(db, [...orphans]));
  return count + orphans.size;
}
