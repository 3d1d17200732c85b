// The compressed forms of prepared bodies. Each lives as long as its plain body, which the file cache bounds.
import { compressAtOnce, compressLater, isSlow } from './codecs.ts';
import type { Encoder } from './negotiation.ts';

/** Up to this size, compressing on the event loop costs less than a trip to the thread pool. */
export const MAX_BYTES_AT_ONCE = 16 * 1024;

/** Work in the background outlives the request that began it, so no client's pace would bound its queue. */
const MAX_IN_BACKGROUND = 2;
let inBackground = 0;

/** By coding and level. Undefined while one is being made. */
const forms = new WeakMap<Buffer, Map<string, Buffer | undefined>>();

/** Undefined until it is ready: a large or slow body is compressed in the background, once there is room for it. */
export function compressedOnce(body: Buffer, encoder: Encoder): Buffer | undefined {
  const known = forms.get(body) ?? new Map<string, Buffer | undefined>();
  const name = `${encoder.coding} ${encoder.level}`;
  if (known.has(name)) return known.get(name);
  const isQuick = body.length <= MAX_BYTES_AT_ONCE && !isSlow(encoder);
  if (!isQuick && inBackground >= MAX_IN_BACKGROUND) return undefined;
  forms.set(body, known.set(name, undefined));
  // The result is a slice of a larger buffer, which a copy does not keep alive.
  const keep = (result: Buffer): unknown => known.set(name, Buffer.from(new Uint8Array(result).buffer));
  if (isQuick) {
    keep(compressAtOnce(body, encoder));
  } else {
    compressLater(body, encoder, (error, result) => {
      inBackground--;
      if (error) known.delete(name);
      else keep(result);
    });
    inBackground++;
  }
  return known.get(name);
}
