import fs from 'node:fs';
import type { Coding } from '../filters/negotiation.ts';
import type { Exchange, HeaderList, Reply } from '../http/exchange.ts';
import { PreparedReply } from '../http/prepared-reply.ts';
import { type Outcome, reply, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { fsPath } from '../text/bytes.ts';
import { formatHttpDate } from '../text/dates.ts';
import { type ByteRange, checkPreconditions, chooseRange, isUnconditional } from './conditions.ts';
import { type CachedFile, FileCache } from './file-cache.ts';
import { explainFailure, isLink } from './lookup.ts';
import type { MimeTypes } from './mime-types.ts';
import type { Sibling } from './siblings.ts';

const { O_NOFOLLOW, O_NONBLOCK, O_RDONLY } = fs.constants;

/** A body up to this size is read at once; a larger one is streamed in pieces of this size. */
const PIECE_BYTES = 128 * 1024;

export interface FileOptions {
  readonly mimeTypes: MimeTypes;
  readonly followsLink: boolean;
  /** Send the file from this byte on, as if that were all of it. No range is then served. */
  readonly offset?: number;
  /** The file is a copy, in this coding, of the one that is named without its last extension. */
  readonly coding?: Coding;
}

type Content = Pick<Reply, 'body' | 'length'>;

/** Answers with a file, honouring conditions and ranges. */
export function sendFile(request: Request, path: string, options: FileOptions): Outcome {
  // A file that the path does not name was granted to this request alone, by a signed link or an application.
  if (request.cacheArrival && path !== request.file) request.cacheArrival = undefined;
  const cached = request.runtime.files.get(path);
  const isAllowed = cached && (options.followsLink || !isLink(path));
  return isAllowed ? sendCached(request.exchange, path, cached, options) : sendFromDisk(request, path, options);
}

/** Answers with a compressed copy, as `sendFile` does. Undefined if the copy has gone since it was found. */
export function sendSibling(
  request: Request,
  { path, stats, coding }: Sibling,
  { mimeTypes, followsLink }: FileOptions,
): Outcome | undefined {
  const options = { mimeTypes, followsLink, coding };
  const cached = request.runtime.files.get(path, stats);
  const outcome = cached ? sendCached(request.exchange, path, cached, options) : sendFromDisk(request, path, options);
  return outcome.kind === 'status' && (outcome.status === 403 || outcome.status === 404) ? undefined : outcome;
}

function sendFromDisk(request: Request, path: string, options: FileOptions): Outcome {
  let descriptor: number | undefined;
  let isStreamed = false;
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    const fd = fs.openSync(fsPath(path), O_RDONLY | O_NONBLOCK | (options.followsLink ? 0 : O_NOFOLLOW));
    descriptor = fd;
    const stats = fs.fstatSync(fd);
    if (!stats.isFile()) return status(403);

    if (FileCache.accepts(stats)) {
      const content = Buffer.allocUnsafeSlow(stats.size);
      if (fs.readSync(fd, content, 0, stats.size, 0) === stats.size)
        return sendCached(request.exchange, path, request.runtime.files.add(path, stats, content), options);
    }
    return answer(request.exchange, path, stats, options, (range) => {
      const content = readContent(fd, range);
      isStreamed = content.length !== undefined;
      return content;
    });
  } catch (error) {
    return explainFailure(request, error, path);
  } finally {
    if (descriptor !== undefined && !isStreamed) fs.closeSync(descriptor);
  }
}

function sendCached(exchange: Exchange, path: string, file: CachedFile, options: FileOptions): Outcome {
  const { stats, content } = file;
  if (options.offset || !isUnconditional(exchange))
    return answer(exchange, path, stats, options, ({ start, end }) => ({ body: content.subarray(start, end + 1) }));

  if (options.coding) {
    file.preparedAsSibling ??= prepare(path, file, options);
    return reply(file.preparedAsSibling);
  }
  file.prepared ??= prepare(path, file, options);
  return reply(file.prepared);
}

function prepare(path: string, { stats, content }: CachedFile, options: FileOptions): PreparedReply {
  const { validators, description } = describe(path, stats, options);
  return new PreparedReply(200, [...validators, ...description], content);
}

function answer(
  exchange: Exchange,
  path: string,
  stats: fs.Stats,
  options: FileOptions,
  read: (range: ByteRange) => Content,
): Outcome {
  const [{ size }, { offset = 0 }] = [stats, options];
  const { version, validators, description } = describe(path, stats, options);
  const verdict = checkPreconditions(exchange, version);
  if (verdict) return verdict === 304 ? reply({ status: 304, headers: validators }) : status(verdict);
  const range = offset > 0 ? undefined : chooseRange(exchange, version, size);
  if (range === 'unsatisfiable') return status(416, [['Content-Range', `bytes */${size}`]]);

  const headers = [...validators, ...description];
  if (range) headers.push(['Content-Range', `bytes ${range.start}-${range.end}/${size}`]);
  const content = read(range ?? { start: Math.min(offset, size), end: size - 1 });
  return reply({ status: range ? 206 : 200, headers, ...content });
}

/** `validators` are the headers that a 304 has too. */
function describe(path: string, { size, mtimeMs }: fs.Stats, { mimeTypes, offset, coding }: FileOptions) {
  const modified = Math.floor(mtimeMs / 1000);
  // Not the `+` of a body that is compressed on the way out: that mark is taken off conditions.
  const version = { modified, etag: `"${modified.toString(16)}=${size.toString(16)}${coding ? `-${coding}` : ''}"` };
  const type = mimeTypes.typeOf(coding ? path.slice(0, path.lastIndexOf('.')) : path);
  const validators: HeaderList = [
    ['ETag', version.etag],
    // Even on a 304, or the compression filter would mark the tag as its own.
    ...(coding ? ([['Content-Encoding', coding]] as const) : []),
    ...cachingHeaders(mimeTypes.maxAgeOf(type)),
  ];
  const description: HeaderList = [
    ['Content-Type', type],
    ['Last-Modified', formatHttpDate(modified * 1000)],
    ...(offset ? [] : ([['Accept-Ranges', 'bytes']] as const)),
  ];
  return { version, validators, description };
}

/** A stream takes the descriptor over. */
function readContent(fd: number, { start, end }: ByteRange): Content {
  const length = end - start + 1;
  if (length > PIECE_BYTES)
    return { length, body: fs.createReadStream('', { fd, start, end, highWaterMark: PIECE_BYTES }) };
  const buffer = Buffer.allocUnsafe(length);
  return { body: buffer.subarray(0, fs.readSync(fd, buffer, 0, length, start)) };
}

function cachingHeaders(maxAge: number | undefined): HeaderList {
  if (maxAge === undefined) return [];
  return [
    ['Cache-Control', `max-age=${maxAge}`],
    ['Expires', formatHttpDate(Date.now() + maxAge * 1000)],
  ];
}
