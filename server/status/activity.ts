import { LRUCache } from 'lru-cache';
import type { Runtime } from '../config/runtime.ts';
import type { ConnectionTotals } from '../http/connection-table.ts';
import type { Exchange } from '../http/exchange.ts';

/** Bytes are those of bodies. */
export interface Traffic {
  received: number;
  sent: number;
}

export interface Figures extends ConnectionTotals {
  traffic: [nick: string, traffic: Traffic][];
}

export interface UploadProgress {
  state: 'starting' | 'uploading' | 'done';
  /** 0 while a chunked upload has not ended. */
  size: number;
  received: number;
}

const MAX_UPLOADS = 10_000;
const FINISHED_UPLOAD_MS = 60_000;

/** What one worker has seen. The supervisor asks for it, so a request costs no message. */
export class Activity {
  #reported: ConnectionTotals = { accepted: 0, timeouts: 0 };
  #traffic = new Map<string, Traffic>();
  readonly #uploads = new LRUCache<string, () => UploadProgress>({ max: MAX_UPLOADS });

  /** A site that is not counted by itself has the nick `''`. */
  count(nick: string, exchange: Exchange): void {
    exchange.onEnd(() => {
      const traffic = this.#traffic.get(nick) ?? { received: 0, sent: 0 };
      traffic.received += exchange.bytesReceived;
      traffic.sent += exchange.bytesSent;
      this.#traffic.set(nick, traffic);
    });
  }

  /** What has happened since the last call. `totals` are the engine's, which only grow. */
  takeFigures(totals: ConnectionTotals): Figures {
    const figures = {
      accepted: totals.accepted - this.#reported.accepted,
      timeouts: totals.timeouts - this.#reported.timeouts,
      traffic: [...this.#traffic],
    };
    this.#reported = totals;
    this.#traffic = new Map();
    return figures;
  }

  track(id: string, exchange: Exchange): void {
    const measure = (): UploadProgress => {
      const { bodyLength, bytesReceived: received } = exchange;
      return {
        state: received === bodyLength ? 'done' : received > 0 ? 'uploading' : 'starting',
        size: bodyLength ?? 0,
        received,
      };
    };
    this.#uploads.set(id, measure);
    exchange.onEnd(() => {
      const { size, received } = measure();
      this.#uploads.set(id, finished({ state: 'done', size: size || received, received }), { ttl: FINISHED_UPLOAD_MS });
    });
  }

  upload(id: string): UploadProgress | undefined {
    return this.#uploads.get(id)?.();
  }
}

/** Apart from `track`, so that the record does not hold on to the exchange. */
function finished(progress: UploadProgress): () => UploadProgress {
  return () => progress;
}

const activities = new WeakMap<object, Activity>();

/** The runtimes that follow one another in a worker have one link to the supervisor, and so share one record. */
export function activityOf({ shared }: Runtime): Activity {
  const activity = activities.get(shared) ?? new Activity();
  activities.set(shared, activity);
  return activity;
}
