// SQLite in write-ahead mode: one connection writes, and others read what is committed without waiting for it.
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { SqliteAdapter, SqliteIntrospector } from 'kysely';
import { SqliteCompiler } from './compilers.ts';
import { type Connection, type Engine, plain } from './engine.ts';
import { SqliteFile } from './sqlite-file.ts';
import { Turns } from './turns.ts';

const WRITER_IS_TAKEN =
  'SQLite has one writer at a time, and another transaction has not ended. Is it waiting for this one, or for the network?';

export async function openSqlite(file: string): Promise<Engine> {
  fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  // SQLite gives its other files the mode of this one. Closing a file that is in use would drop the process's locks on it.
  if (!fs.existsSync(file)) fs.writeFileSync(file, '', { flag: 'a', mode: 0o600 });
  const writer = new SqliteFile(file);
  await writer.run(plain('pragma journal_mode = wal'));
  await writer.run(plain('pragma foreign_keys = on'));
  // Without a limit, the log stays as large as the largest transaction ever was.
  await writer.run(plain(`pragma journal_size_limit = ${64 * 2 ** 20}`));
  const reader = new SqliteFile(file, 'read only');
  const writing = new Turns(1, WRITER_IS_TAKEN);
  const streams = new Set<SqliteFile>();
  const spare: SqliteFile[] = [];
  let isClosed = false;

  const lend = (opened: SqliteFile, release: () => void): Connection => ({
    run: (statement) => opened.run(statement),
    // A transaction that began by reading could not wait for another process's write: it would have to fail.
    begin: async () => void (await opened.run(plain('begin immediate'))),
    endedTransaction: () => !opened.isInTransaction,
    release,
  });

  return {
    name: 'sqlite',
    createAdapter: () => new SqliteAdapter(),
    createQueryCompiler: () => new SqliteCompiler(),
    createIntrospector: (db) => new SqliteIntrospector(db),

    async connect(purpose) {
      if (purpose === 'read') return lend(reader, () => {});
      await writing.enter();
      return lend(writer, () => {
        try {
          writer.abandonTransaction();
        } finally {
          writing.leave();
        }
      });
    },

    async *stream(statement, chunkSize) {
      let own: SqliteFile | undefined;
      try {
        if (isClosed) throw new Error('The database is closed.');
        // An unfinished query keeps its whole connection at the moment when it began.
        own = spare.pop() ?? new SqliteFile(file, 'read only');
        streams.add(own);
        for (const rows of own.chunks(statement, chunkSize)) {
          yield rows;
          // The rows come without any I/O, so nothing else would get a turn.
          await setImmediate();
        }
      } finally {
        if (own) spare.push(own);
      }
    },

    async close() {
      isClosed = true;
      for (const each of [...streams, reader]) each.close();
      await writing.take(async () => {
        // libsql closes a file only once its statements are collected. This leaves all the data in the one file now.
        await writer.run(plain('pragma wal_checkpoint(truncate)'));
        writer.close();
      });
    },
  };
}
