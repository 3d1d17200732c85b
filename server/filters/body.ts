import { PassThrough, pipeline, Readable } from 'node:stream';
import type { Exchange, Reply } from '../http/exchange.ts';

/** Undefined when only the body's end will tell. */
export function sizeOf({ body, length }: Reply): number | undefined {
  return body instanceof Readable ? length : (body?.length ?? 0);
}

/** The body, held to its stated length, so that a filter cannot pass off one that was cut short as whole. */
export async function* chunksOf({ body, length }: Reply): AsyncGenerator<Buffer> {
  if (!(body instanceof Readable)) {
    if (body) yield body;
    return;
  }
  let left = length ?? Infinity;
  // A stream that is iterated always looks paused, and a gateway would never count its silence. A piped one flows.
  const piped: AsyncIterable<Buffer> = pipeline(body, new PassThrough(), () => {});
  for await (const chunk of piped) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
    if (left <= 0) return;
  }
  if (length) throw new Error(`it ended ${left} bytes before its stated length`);
}

export function streamOf(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Readable {
  return Readable.from(chunks, { objectMode: false });
}

/** Ties a stream's life to the exchange. Its errors travel down the filters, and are logged from the last. */
export function adopt(exchange: Exchange, body: Reply['body']): void {
  if (!(body instanceof Readable)) return;
  body.on('error', () => {});
  exchange.onEnd(() => body.destroy());
}
