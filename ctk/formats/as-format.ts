import { Readable } from 'node:stream';
import { contentDisposition } from '../app/disposition.ts';
import { HTTPResponse } from '../app/responses.ts';
import { currentScope } from '../app/scope.ts';
import { csvWriter } from './csv.ts';
import { jsonWriter } from './json.ts';
import { isStream } from './plain.ts';
import { type Feed, rssWriter } from './rss.ts';
import { streamRows } from './stream.ts';
import type { FormatColumn, Writer } from './writer.ts';
import { xmlWriter } from './xml.ts';

export const FORMATS = ['json', 'xml', 'csv', 'rss'] as const;
export type Format = (typeof FORMATS)[number];

/** One row of a list or a stream; of anything else, the thing itself. */
export type RowOf<Data> = Data extends string
  ? Data
  : Data extends Iterable<infer Row> | AsyncIterable<infer Row>
    ? Row
    : Data;

export interface FormatOptions<Row> {
  /** The fields to send, in order. By default, all. A feed is given the whole row. */
  columns?: readonly FormatColumn[];
  /** The name to save the file under, without its extension. */
  name?: string;
  /** Needed for `rss`. */
  feed?: Feed<Row>;
}

/**
 * A response that holds a value, an array of rows, or an async iterable of rows, which is streamed.
 *
 * @example publish('^/users\\.csv$', () => asFormat('csv', users, { columns: ['name', 'email'] }));
 */
export function asFormat<Data>(format: Format, data: Data, options: FormatOptions<RowOf<Data>> = {}): HTTPResponse {
  const writer = writerFor(format, options);
  const headers: HTTPResponse['headers'] = { 'Content-Type': writer.type };
  if (options.name) headers['Content-Disposition'] = disposition(format, options.name);
  if (!isStream(data)) return new HTTPResponse({ headers, body: wholeDocument(writer, data) });

  const body = streamRows(writer, data);
  if (currentScope()?.context.request.method === 'HEAD') {
    body.destroy();
    return new HTTPResponse({ headers, body: Readable.from([]) });
  }
  return new HTTPResponse({ headers, body });
}

function writerFor(format: Format, { columns, feed }: FormatOptions<unknown>): Writer {
  if (format === 'json') return jsonWriter(columns);
  if (format === 'xml') return xmlWriter(columns);
  if (format === 'csv') return csvWriter(columns);
  if (format !== 'rss') throw new TypeError(`"${format}" is not a format. Choose one of: ${FORMATS.join(', ')}.`);
  if (!feed) throw new TypeError('RSS needs the option "feed", which says how a row becomes an item.');
  return rssWriter(feed);
}

function wholeDocument(writer: Writer, data: unknown): string {
  const isList =
    typeof data === 'object' && data && Symbol.iterator in data && !(data instanceof Map || data instanceof Uint8Array);
  if (!isList && writer.single) return writer.single(data);
  const rows = isList ? [...(data as Iterable<unknown>)] : [data];
  return writer.start(rows) + rows.map((row, index) => writer.row(row, index)).join('') + writer.end;
}

/** A browser shows the other formats itself, and uses the name only if the user saves them. */
function disposition(format: Format, name: string): string {
  return contentDisposition(format === 'csv' ? 'attachment' : 'inline', `${name}.${format}`);
}
