// Files in the database are cut into rows, since no driver streams one value.
import { sql } from 'kysely';
import type { AnyDatabase } from '../../database/database.ts';
import { keyStart } from './keys.ts';
import { cutShort, type Shelf } from './shelf.ts';

const TABLE = 'ctk_file_v1';
const CHUNK_BYTES = 256 * 1024;
const BYTES_TYPES = { sqlite: sql`blob`, postgresql: sql`bytea`, mysql: sql`mediumblob` };

const prepared = new WeakSet<AnyDatabase>();

function createTable({ schema }: Pick<AnyDatabase, 'schema'>, engine: AnyDatabase['engine']): Promise<void> {
  return schema
    .createTable(TABLE)
    .ifNotExists()
    .addColumn('file_key', 'varchar(64)', (column) => column.notNull())
    .addColumn('part', 'integer', (column) => column.notNull())
    .addColumn('bytes', BYTES_TYPES[engine], (column) => column.notNull())
    .addPrimaryKeyConstraint(`${TABLE}_key`, ['file_key', 'part'])
    .execute();
}

async function prepare(db: AnyDatabase): Promise<void> {
  if (prepared.has(db)) return;
  // On SQLite a second connection would wait for this request's. On MySQL, making a table commits the transaction.
  if (db.engine === 'sqlite') {
    await createTable(db, db.engine);
    return db.afterCommit(() => prepared.add(db));
  }
  const create = () => db.connection().execute((apart) => createTable(apart, db.engine));
  // Of two that do this at once, PostgreSQL refuses the second.
  await create().catch(create);
  prepared.add(db);
}

export function databaseShelf(db: AnyDatabase): Shelf {
  const partOf = (key: string, part: number) =>
    db.selectFrom(TABLE).where('file_key', '=', key).where('part', '=', part);
  return {
    prepare: () => prepare(db),
    async write(key, chunks) {
      let part = 0;
      for await (const bytes of inParts(chunks))
        await db.insertInto(TABLE).values({ file_key: key, part: part++, bytes }).execute();
    },
    has: async (key) => (await partOf(key, 0).select('part').executeTakeFirst()) !== undefined,
    async *read(key, start, end) {
      for (let at = start; at < end; ) {
        const offset = at % CHUNK_BYTES;
        const row = await partOf(key, (at - offset) / CHUNK_BYTES)
          .select('bytes')
          .executeTakeFirst();
        const bytes: Uint8Array | undefined = row?.bytes.subarray(offset, offset + end - at);
        if (!bytes?.length) throw cutShort(key);
        at += bytes.length;
        yield bytes;
      }
    },
    async remove(key) {
      await db.deleteFrom(TABLE).where('file_key', '=', key).execute();
    },
    async keysBefore(stage, time) {
      const rows = await db
        .selectFrom(TABLE)
        .select('file_key')
        .where('file_key', '>', keyStart(stage, 'database', 0))
        .where('file_key', '<', keyStart(stage, 'database', time))
        .where('part', '=', 0)
        .execute();
      return rows.map((row) => row.file_key);
    },
  };
}

/** Every part but the last is full. An empty file has one part too. */
async function* inParts(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    held = Buffer.concat([held, chunk]);
    for (; held.length > CHUNK_BYTES; held = held.subarray(CHUNK_BYTES)) yield held.subarray(0, CHUNK_BYTES);
  }
  yield held;
}
