// The compressed forms of prepared bodies. Each lives as long as its plain body, which the file cache bounds.
import zlib from 'node:zlib';
import type { Encoder } from './negotiation.ts';

/** Up to this size, compressing on the event loop costs less than a trip to the thread pool. */
export const MAX_BYTES_AT_ONCE = 16 * 1024;

export const ZLIB = {
  gzip: { atOnce: zlib.gzipSync, later: zlib.gzip, stream: zlib.createGzip },
  deflate: { atOnce: zlib.deflateSync, later: zlib.deflate, stream: zlib.createDeflate },
};

/** Work in the background outlives the request that began it, so no client's pace would bound its queue. */
const MAX_IN_BACKGROUND = 2;
let inBackground = 0;

/** By coding and level. Undefined while one is being made. */
const forms = new WeakMap<Buffer, Map<string, Buffer | undefined>>();

/** Undefined until it is ready: a large body is compressed in the background, once there is room for it. */
export function compressedOnce(body: Buffer, { coding, level }: Encoder): Buffer | undefined {
  const known = forms.get(body) ?? new Map<string, Buffer | undefined>();
  const name = `${coding} ${level}`;
  if (known.has(name)) return known.get(name);
  const isSmall = body.length <= MAX_BYTES_AT_ONCE;
  if (!isSmall && inBackground >= MAX_IN_BACKGROUND) return undefined;
  forms.set(body, known.set(name, undefined));
  // The result is a slice of a larger buffer, which a copy does not keep alive.
  const keep = (result: Buffer): unknown => known.set(name, Buffer.from(new Uint8Array(result).buffer));
  if (isSmall) {
    keep(ZLIB[coding].atOnce(body, { level }));
  } else {
    ZLIB[coding].later(body, { level }, (error, result) => {
      inBackground--;
      if (error) known.delete(name);
      else keep(result);
    });
    inBackground++;
  }
  return known.get(name);
}
