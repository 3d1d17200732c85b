import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { currentScope } from '../app/scope.ts';
import { _ } from '../i18n/translate.ts';
import { issueTicket } from '../tickets/issue.ts';
import type { Writer } from './writer.ts';

const CHUNK_CHARACTERS = 32 * 1024;

/** A document that takes rows only as fast as it is read, and none before. Destroying it ends their iterator. */
export function streamRows(writer: Writer, rows: AsyncIterable<unknown>): Readable {
  const stream = new Readable({
    // Nothing waits in the stream, where a failure would discard it.
    highWaterMark: 0,
    // The rows are read after the handler has returned, and may still ask who the user is.
    read: AsyncResource.bind(() => {
      chunks.next().then(
        ({ value, done }) => stream.push(done ? null : value),
        (error) => stream.destroy(error),
      );
    }),
    destroy: AsyncResource.bind((error: Error | null, done: (error: Error | null) => void) => {
      if (rows instanceof Readable) rows.destroy();
      chunks.return().then(() => done(error), done);
    }),
  });
  const chunks = chunksOf(writer, rows, stream);
  return stream;
}

async function* chunksOf(writer: Writer, rows: AsyncIterable<unknown>, reader: Readable): AsyncGenerator<string, void> {
  let text = '';
  let count = 0;
  let hasSent = false;
  try {
    for await (const row of rows) {
      if (reader.destroyed) return;
      if (count === 0) text = writer.start([row]);
      text += writer.row(row, count++);
      if (text.length < CHUNK_CHARACTERS) continue;
      hasSent = true;
      yield text;
      text = '';
      // With a quick source and a quick client, nothing else would give other requests a turn.
      await nextTurn();
    }
    text += (count === 0 ? writer.start([]) : '') + writer.end;
    if (text) yield text;
  } catch (error) {
    if (reader.destroyed) return;
    // Until then, the application can still answer with an error page.
    if (!hasSent) throw error;
    const id = issueTicket(error);
    yield text + writer.broken(_('ERROR: This file is incomplete. To report it, quote error {id}.', { id }));
    // SCGI cannot tell a broken answer from a whole one, and dropping the connection could lose the last line.
    if (currentScope()?.context.request.scgi) return;
    await nextTurn();
    throw error;
  }
}
