// What bounds the memory and the work that one HTTP/2 client can cause.
import type { ServerHttp2Session } from 'node:http2';
import type { TLSSocket } from 'node:tls';
import { SLICE_BYTES } from './http2-exchange.ts';
import { RESET_PERIOD_SECONDS } from './http2-settings.ts';
import { MAX_HEAD_BYTES, MAX_HEADER_LINES } from './limits.ts';

/** How much of an upload may arrive before it is read. */
const STREAM_WINDOW_BYTES = 128 * 1024;
const CONNECTION_WINDOW_BYTES = 2 ** 20;
const BASE_MEGABYTES = 8;
/** Frames that break the protocol, and streams refused in a row. */
const MAX_FAULTS = 100;

/** Starts HTTP/2 on a socket. The module is loaded here, so a server that never speaks it does not pay for it. */
export function openSession(socket: TLSSocket, maxStreams: number): ServerHttp2Session {
  const session = process.getBuiltinModule('node:http2').performServerHandshake(socket, {
    settings: {
      maxConcurrentStreams: maxStreams,
      initialWindowSize: STREAM_WINDOW_BYTES,
      // Past these Node resets the stream. They leave room, so that a head a little too large is told why.
      maxHeaderListSize: 2 * MAX_HEAD_BYTES,
    },
    maxHeaderListPairs: MAX_HEADER_LINES + 100,
    maxSendHeaderBlockLength: 4 * MAX_HEAD_BYTES,
    maxSessionMemory: BASE_MEGABYTES + Math.ceil((maxStreams * 2 * SLICE_BYTES) / 1e6),
    maxSessionInvalidFrames: MAX_FAULTS,
    maxSessionRejectedStreams: MAX_FAULTS,
  });
  if (!session.destroyed) session.setLocalWindowSize(CONNECTION_WINDOW_BYTES);
  return session;
}

/** Counts events of one kind, starting afresh in each period. */
export class FloodGauge {
  #count = 0;
  #periodEnd = 0;

  /** Returns the count so far in this period. */
  add(): number {
    const now = performance.now();
    if (now >= this.#periodEnd) [this.#count, this.#periodEnd] = [0, now + RESET_PERIOD_SECONDS * 1000];
    return ++this.#count;
  }
}
