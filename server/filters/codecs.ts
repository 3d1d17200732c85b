// What each content coding asks of zlib.
import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import type { Coding, Encoder } from './negotiation.ts';

const { BROTLI_OPERATION_FLUSH, BROTLI_PARAM_LGWIN, BROTLI_PARAM_QUALITY, Z_SYNC_FLUSH } = zlib.constants;

const OUTPUT_PIECE_BYTES = 64 * 1024;

/** The library's own default, 11, is for build tools: it is tens of times slower. 5 is the first to beat gzip. */
export const DEFAULT_BROTLI_LEVEL = 5;
/** Each level above this doubles the encoder's tables, or slows it many times over. */
export const MAX_LIVE_BROTLI_LEVEL = 6;
/** 256 KB, where the library would take 4 MB. An encoder holds twice its window. */
const BROTLI_WINDOW_BITS = 18;

type Options = zlib.ZlibOptions & zlib.BrotliOptions;

interface Codec {
  atOnce(body: Buffer, options: Options): Buffer;
  later(body: Buffer, options: Options, done: zlib.CompressCallback): void;
  stream(options: Options): Transform;
}

export const CODECS: Record<Coding, Codec> = {
  br: { atOnce: zlib.brotliCompressSync, later: zlib.brotliCompress, stream: zlib.createBrotliCompress },
  gzip: { atOnce: zlib.gzipSync, later: zlib.gzip, stream: zlib.createGzip },
  deflate: { atOnce: zlib.deflateSync, later: zlib.deflate, stream: zlib.createDeflate },
};

/** Whether its level is reached only by `compressLater`, which no client waits for. */
export function isSlow({ coding, level = 0 }: Encoder): boolean {
  return coding === 'br' && level > MAX_LIVE_BROTLI_LEVEL;
}

export function compressAtOnce(body: Buffer, encoder: Encoder): Buffer {
  return CODECS[encoder.coding].atOnce(body, liveOptionsOf(encoder));
}

export function compressLater(body: Buffer, encoder: Encoder, done: zlib.CompressCallback): void {
  CODECS[encoder.coding].later(body, optionsOf(encoder), done);
}

/** Each piece is flushed, or a slow stream would wait in the encoder's buffer. */
export function createCompressor(encoder: Encoder): Transform {
  const flush = encoder.coding === 'br' ? BROTLI_OPERATION_FLUSH : Z_SYNC_FLUSH;
  return CODECS[encoder.coding].stream({ ...liveOptionsOf(encoder), flush, chunkSize: OUTPUT_PIECE_BYTES });
}

function liveOptionsOf(encoder: Encoder): Options {
  return optionsOf(isSlow(encoder) ? { ...encoder, level: MAX_LIVE_BROTLI_LEVEL } : encoder);
}

function optionsOf({ coding, level }: Encoder): Options {
  if (coding !== 'br') return { level };
  return {
    params: { [BROTLI_PARAM_QUALITY]: level ?? DEFAULT_BROTLI_LEVEL, [BROTLI_PARAM_LGWIN]: BROTLI_WINDOW_BITS },
  };
}
