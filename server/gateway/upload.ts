import { randomUUID } from 'node:crypto';
import fs, { type FileHandle } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { Readable, type Writable } from 'node:stream';
import type { Request } from '../pipeline/request.ts';
import { describeError } from '../system-error.ts';
import { GatewayError } from './gateway-error.ts';

/** A request's body, with its length known before its first byte is passed on. */
export interface Upload {
  readonly length: number;
  /** The client spoke of a body, if only an empty one. */
  readonly isDeclared: boolean;
  open(): Readable;
}

export const NO_UPLOAD: Upload = { length: 0, isDeclared: false, open: () => Readable.from([]) };

/** A body can be read once. An error page or a redirection that reaches a second application goes without it. */
const spent = new WeakSet<Request>();

const MAX_BYTES_IN_MEMORY = 64 * 1024;
/** For a site with no `post_max_len`, so that one request cannot fill the disk. */
const MAX_SPOOLED_BYTES = 2 * 2 ** 30;

/** A body of declared length is streamed. A chunked one must be received first, since gateways need its length. */
export async function prepareUpload(request: Request): Promise<Upload> {
  const { exchange, site } = request;
  if (exchange.bodyLength === 0) return { ...NO_UPLOAD, isDeclared: exchange.header('content-length') !== undefined };
  if (spent.has(request)) return NO_UPLOAD;
  spent.add(request);
  if (exchange.bodyLength) return { length: exchange.bodyLength, isDeclared: true, open: () => exchange.body() };

  const limit = Number.isFinite(site.maxBodyBytes) ? site.maxBodyBytes : MAX_SPOOLED_BYTES;
  const held: Buffer[] = [];
  let spool: FileHandle | undefined;
  let length = 0;
  for await (const chunk of exchange.body().iterator({ destroyOnReturn: false })) {
    length += chunk.length;
    if (length > limit) throw new GatewayError(413, `The upload is larger than ${limit} bytes.`);
    held.push(chunk);
    if (length <= MAX_BYTES_IN_MEMORY) continue;
    try {
      spool ??= await openSpool(request);
      await spool.appendFile(Buffer.concat(held.splice(0)));
    } catch (error) {
      throw new GatewayError(500, `Cannot keep the upload in ${os.tmpdir()}: ${describeError(error)}.`);
    }
  }
  return { length, isDeclared: true, open: () => (spool ? readSpool(request, spool) : Readable.from(held)) };
}

/** Streams the body to an application. If the application stops reading, the rest is left with the client. */
export function pipeUpload(upload: Upload, destination: Writable, { end }: { end: boolean }): Readable {
  const body = upload.open().on('error', (error) => destination.destroy(error));
  body.pipe(destination, { end });
  return body;
}

/** The file has no name once it is open, so nothing is left behind however the process ends. */
async function openSpool({ exchange }: Request): Promise<FileHandle> {
  const file = path.join(os.tmpdir(), `ctk-upload-${randomUUID()}`);
  const spool = await fs.open(file, 'wx+', 0o600);
  exchange.onEnd(() => spool.close().catch(() => {}));
  await fs.unlink(file);
  return spool;
}

function readSpool({ exchange }: Request, spool: FileHandle): Readable {
  // The file was closed with the exchange, and to read it now would throw.
  if (exchange.hasEnded) return new Readable().destroy();
  const stream = spool.createReadStream({ start: 0 });
  exchange.onEnd(() => stream.destroy());
  return stream;
}
