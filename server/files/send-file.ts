import fs from 'node:fs';
import type { Reply } from '../http/exchange.ts';
import { type Outcome, reply, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { fsPath } from '../text/bytes.ts';
import { formatHttpDate } from '../text/dates.ts';
import { type ByteRange, checkPreconditions, chooseRange } from './conditions.ts';
import { explainFailure } from './lookup.ts';
import type { MimeTypes } from './mime-types.ts';

const { O_NOFOLLOW, O_NONBLOCK, O_RDONLY } = fs.constants;

/** A body up to this size is read at once; a larger one is streamed in pieces of this size. */
const PIECE_BYTES = 128 * 1024;

export interface FileOptions {
  readonly mimeTypes: MimeTypes;
  readonly followsLink: boolean;
  /** Send the file from this byte on, as if that were all of it. No range is then served. */
  readonly offset?: number;
}

/** Answers with a file, honouring conditions and ranges. */
export function sendFile(request: Request, path: string, { mimeTypes, followsLink, offset = 0 }: FileOptions): Outcome {
  // A file that the path does not name was granted to this request alone, by a signed link or an application.
  if (path !== request.file) request.cacheArrival = undefined;
  let descriptor: number | undefined;
  let isStreamed = false;
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    descriptor = fs.openSync(fsPath(path), O_RDONLY | O_NONBLOCK | (followsLink ? 0 : O_NOFOLLOW));
    const stats = fs.fstatSync(descriptor);
    if (!stats.isFile()) return status(403);

    const { size } = stats;
    const modified = Math.floor(stats.mtimeMs / 1000);
    const version = { modified, etag: `"${modified.toString(16)}=${size.toString(16)}"` };
    const type = mimeTypes.typeOf(path);
    const headers: [string, string][] = [['ETag', version.etag], ...cachingHeaders(mimeTypes.maxAgeOf(type))];

    const verdict = checkPreconditions(request.exchange, version);
    if (verdict) return verdict === 304 ? reply({ status: 304, headers }) : status(verdict);
    const range = offset > 0 ? undefined : chooseRange(request.exchange, version, size);
    if (range === 'unsatisfiable') return status(416, [['Content-Range', `bytes */${size}`]]);

    headers.push(['Content-Type', type], ['Last-Modified', formatHttpDate(modified * 1000)]);
    if (offset === 0) headers.push(['Accept-Ranges', 'bytes']);
    if (range) headers.push(['Content-Range', `bytes ${range.start}-${range.end}/${size}`]);
    const content = readContent(descriptor, range ?? { start: Math.min(offset, size), end: size - 1 });
    isStreamed = content.length !== undefined;
    return reply({ status: range ? 206 : 200, headers, ...content });
  } catch (error) {
    return explainFailure(request, error, path);
  } finally {
    if (descriptor !== undefined && !isStreamed) fs.closeSync(descriptor);
  }
}

/** A stream takes the descriptor over. */
function readContent(fd: number, { start, end }: ByteRange): Pick<Reply, 'body' | 'length'> {
  const length = end - start + 1;
  if (length > PIECE_BYTES)
    return { length, body: fs.createReadStream('', { fd, start, end, highWaterMark: PIECE_BYTES }) };
  const buffer = Buffer.allocUnsafe(length);
  return { body: buffer.subarray(0, fs.readSync(fd, buffer, 0, length, start)) };
}

function cachingHeaders(maxAge: number | undefined): [string, string][] {
  if (maxAge === undefined) return [];
  return [
    ['Cache-Control', `max-age=${maxAge}`],
    ['Expires', formatHttpDate(Date.now() + maxAge * 1000)],
  ];
}
