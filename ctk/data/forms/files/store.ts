import { Readable } from 'node:stream';
import { plainFileName } from '../../../app/upload.ts';
import type { AnyDatabase } from '../../database/database.ts';
import type { StoredFile } from '../../tables/model.ts';
import { databaseShelf } from './database-shelf.ts';
import { diskShelf } from './disk-shelf.ts';
import { newKey, readKey, type Stage, type Storage } from './keys.ts';
import { HEAD_BYTES, mediaTypeOf } from './media-types.ts';
import { checkRoom } from './room.ts';
import type { Shelf } from './shelf.ts';

/** What an upload column can be given. A `File` is one, and nothing that JSON or a form can spell is. */
export interface NewFile {
  name: string;
  size: number;
  stream(): AsyncIterable<Uint8Array>;
}

export function isNewFile(value: unknown): value is NewFile {
  const file = value as Partial<NewFile> | null | undefined;
  return typeof file?.stream === 'function' && typeof file.name === 'string' && typeof file.size === 'number';
}

export function shelfFor(db: AnyDatabase, storage: Storage): Shelf {
  return storage === 'disk' ? diskShelf(db) : databaseShelf(db);
}

/** The key decides and not the column, whose `storage` may have been another when the file came. */
export function shelfOf(db: AnyDatabase, key: string): Shelf {
  return shelfFor(db, readKey(key).storage);
}

export async function saveFile(db: AnyDatabase, file: NewFile, stage: Stage, storage: Storage): Promise<StoredFile> {
  if (storage === 'disk' || db.engine === 'sqlite') await checkRoom(db.folder, file.size);
  const key = newKey(stage, storage);
  let [head, size] = [Buffer.alloc(0), 0];
  async function* measured(): AsyncGenerator<Uint8Array> {
    for await (const chunk of file.stream()) {
      if (size < HEAD_BYTES) head = Buffer.concat([head, chunk.subarray(0, HEAD_BYTES - size)]);
      size += chunk.length;
      yield chunk;
    }
  }
  await shelfFor(db, storage).write(key, measured());
  const name = plainFileName(file.name) || 'file';
  return { version: 1, key, name, type: await mediaTypeOf(head, name), size };
}

/**
 * The content of an upload column's value. It asks for no permission.
 *
 * @example await pipeline(readUpload(db, row.file), createWriteStream('copy.png'));
 */
export function readUpload(db: AnyDatabase, file: StoredFile, { start = 0, end = file.size } = {}): Readable {
  if (file.version !== 1) throw new TypeError(`This uploaded file has format ${file.version}, and only 1 is known.`);
  return Readable.from(shelfOf(db, file.key).read(file.key, start, end), { objectMode: false });
}
