// A file arrives before the form that it belongs to. The sender's session lists it, so nobody else can use it.
import { createReadStream } from 'node:fs';
import { requireScope } from '../../../app/scope.ts';
import type { UploadedFile } from '../../../app/upload.ts';
import type { AnyDatabase } from '../../database/database.ts';
import type { StoredFile } from '../../tables/model.ts';
import { readKey, type Storage } from './keys.ts';
import { type NewFile, readUpload, saveFile, shelfFor, shelfOf } from './store.ts';

export const PENDING_MS = 24 * 3600_000;
/** For one column and one session: enough for a form in each of several tabs. */
const MAX_PENDING = 5;
/** For all senders together, since sessions cost nothing to make. */
const MAX_PENDING_IN_ALL = 500;

/** The files that the request's session has sent for one column. */
export class PendingFiles {
  readonly #db: AnyDatabase;
  readonly #name: string;

  constructor(db: AnyDatabase, table: string, column: string) {
    this.#db = db;
    this.#name = `ctk-uploads-v1:${table}.${column}`;
  }

  /** Resolves to the key that the form is to post. */
  async add({ name, size, path }: UploadedFile, storage: Storage): Promise<string> {
    const db = this.#db;
    await shelfFor(db, storage).prepare();
    return db.atomically(async () => {
      await sweepPending(db, storage);
      const file = await saveFile(db, { name, size, stream: () => createReadStream(path) }, 'pending', storage);
      const files = [file, ...this.#list()];
      for (const { key } of files.splice(MAX_PENDING)) await shelfOf(db, key).remove(key);
      this.#keep(files);
      return file.key;
    });
  }

  async find(key: string): Promise<NewFile | undefined> {
    const file = this.#list().find((each) => each.key === key);
    if (!file || !(await shelfOf(this.#db, key).has(key))) return undefined;
    return { name: file.name, size: file.size, stream: () => readUpload(this.#db, file) };
  }

  /** Until the commit the file stays, so that a form that fails can be sent again. */
  async remove(key: string): Promise<void> {
    await shelfOf(this.#db, key).remove(key);
    await this.#db.afterCommit(() => this.#keep(this.#list().filter((each) => each.key !== key)));
  }

  #list(): StoredFile[] {
    return requireScope('An upload').context.session.get<StoredFile[]>(this.#name) ?? [];
  }

  #keep(files: readonly StoredFile[]): void {
    const { session } = requireScope('An upload').context;
    if (files.length > 0) session.set(this.#name, files);
    else session.delete(this.#name);
  }
}

/** Removes the files whose forms were never saved, and the oldest to make room for one more. Resolves to their number. */
export async function sweepPending(db: AnyDatabase, storage: Storage): Promise<number> {
  const shelf = shelfFor(db, storage);
  const newestFirst = (await shelf.keysBefore('pending', Date.now() + 1)).sort().reverse();
  const keys = newestFirst.filter(
    (key, at) => at >= MAX_PENDING_IN_ALL - 1 || readKey(key).time < Date.now() - PENDING_MS,
  );
  for (const key of keys) await shelf.remove(key);
  return keys.length;
}
