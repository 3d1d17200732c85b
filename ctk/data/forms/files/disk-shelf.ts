import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { currentScope } from '../../../app/scope.ts';
import type { AnyDatabase } from '../../database/database.ts';
import { isKey, readKey, type Stage } from './keys.ts';
import { cutShort, type Shelf } from './shelf.ts';

function uploadsFolder(db: AnyDatabase): string {
  return path.resolve(db.folder, 'uploads-v1');
}

const warnedOf = new WeakSet<AnyDatabase>();

/** Replicas with a folder each lose every other upload, and the user is told only that it has expired. */
function warnOfReplicas(db: AnyDatabase): void {
  if (warnedOf.has(db) || !currentScope()?.site?.replicas) return;
  warnedOf.add(db);
  console.warn(
    "An upload is missing from %s. Replicas must share that folder, or the column needs storage: 'database'.",
    uploadsFolder(db),
  );
}

export function diskShelf(db: AnyDatabase): Shelf {
  const folderOf = (stage: Stage): string => path.join(uploadsFolder(db), stage);
  const fileOf = (key: string): string => {
    const { stage } = readKey(key);
    return path.join(folderOf(stage), stage === 'stored' ? key.slice(-2) : '', key);
  };
  // The row's fate is settled by then, so a failure must not fail the request. `sweepFiles` finds what is left.
  const unlink = (file: string): Promise<void> =>
    fs.rm(file, { force: true }).catch((error) => console.error('CTK cannot remove a file:', error));

  return {
    prepare: () => fs.mkdir(uploadsFolder(db), { recursive: true, mode: 0o700 }),
    async write(key, chunks) {
      const file = fileOf(key);
      await fs.mkdir(path.dirname(file), { recursive: true, mode: 0o700 });
      await db.afterRollback(() => unlink(file));
      const handle = await fs.open(file, 'wx', 0o600);
      try {
        await fs.writeFile(handle, chunks);
        // The row that names it will survive a power cut.
        if (readKey(key).stage === 'stored') await handle.sync();
      } catch (error) {
        await unlink(file);
        throw error;
      } finally {
        await handle.close();
      }
    },
    async has(key) {
      const isThere = (await fs.stat(fileOf(key)).catch(ifMissing(undefined))) !== undefined;
      if (!isThere) warnOfReplicas(db);
      return isThere;
    },
    async *read(key, start, end) {
      if (start >= end) return;
      const stream = createReadStream(fileOf(key), { start, end: end - 1 });
      yield* stream;
      if (stream.bytesRead < end - start) throw cutShort(key);
    },
    async remove(key) {
      const file = fileOf(key);
      await db.afterCommit(() => unlink(file));
    },
    async keysBefore(stage, time) {
      const names = await fs.readdir(folderOf(stage), { recursive: true }).catch(ifMissing([]));
      return names.map((name) => path.basename(name)).filter((key) => isKey(key) && readKey(key).time < time);
    },
  };
}

function ifMissing<T>(fallback: T): (error: NodeJS.ErrnoException) => T {
  return (error) => {
    if (error.code !== 'ENOENT') throw error;
    return fallback;
  };
}
