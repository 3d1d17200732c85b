import { setTimeout as sleep } from 'node:timers/promises';
import type { Reply } from '../http/exchange.ts';
import type { Request } from '../pipeline/request.ts';
import { chunksOf, sizeOf, streamOf } from './body.ts';

/** The sending time of one piece. It is also the most that a stalled client may catch up on. */
const STEP_MS = 100;

export function limitRate({ settings: { bytesPerSecond } }: Request, reply: Reply): Reply {
  return bytesPerSecond ? pace(reply, bytesPerSecond) : reply;
}

/** The same reply, sent no faster than `bytesPerSecond` once `burstBytes` are out. */
export function pace(reply: Reply, bytesPerSecond: number, burstBytes = 0): Reply {
  const length = sizeOf(reply);
  const pieceBytes = Math.ceil((bytesPerSecond * STEP_MS) / 1000);
  if (length !== undefined && length <= burstBytes + pieceBytes) return reply;

  async function* pieces(): AsyncGenerator<Buffer> {
    let sent = 0;
    let due = performance.now();
    for await (const chunk of chunksOf(reply)) {
      for (let at = 0; at < chunk.length; at += pieceBytes) {
        const piece = chunk.subarray(at, at + pieceBytes);
        const wait = due - performance.now();
        if (wait > 0) await sleep(wait);
        yield piece;
        sent += piece.length;
        if (sent > burstBytes)
          due = Math.max(due, performance.now() - STEP_MS) + (1000 * piece.length) / bytesPerSecond;
      }
    }
  }
  return { ...reply, length, body: streamOf(pieces()) };
}
