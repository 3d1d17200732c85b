import { LRUCache } from 'lru-cache';
import type { Runtime, Site } from '../config/runtime.ts';
import type { Source } from '../gateway/source.ts';
import type { ConnectionTotals } from '../http/connection-table.ts';
import type { Exchange } from '../http/exchange.ts';
import { loggedStatus } from '../logs/fields.ts';
import { Sampler, type Sighting } from '../monitor/sampler.ts';
import type { Request } from '../pipeline/request.ts';
import { type Attempts, noAttempts } from './sources.ts';
import { bucketOf, classOf, newTally, type Tally } from './tally.ts';
import { VitalsMeter } from './vitals.ts';

export interface Figures extends ConnectionTotals {
  sites: [nick: string, tally: Tally][];
  sources: [address: string, attempts: Attempts][];
  sightings: Sighting[];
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
class Activity {
  readonly sampler = new Sampler();
  readonly meter = new VitalsMeter();
  /** How many have ended since the worker started. */
  requests = 0;
  /** The whole server is about to stop. */
  isDraining = false;
  #reported: ConnectionTotals = { accepted: 0, timeouts: 0 };
  readonly #sites = new Map<string, Tally>();
  readonly #sources = new Map<string, Attempts>();
  readonly #uploads = new LRUCache<string, () => UploadProgress>({ max: MAX_UPLOADS });

  /** Runs for every request, so it only adds to numbers. A site that is not counted by itself has the nick `''`. */
  count(request: Request, startedAt: number): void {
    const now = performance.now();
    const { site, received: exchange } = request;
    const status = loggedStatus(request);
    const tally = this.#tallyOf(site.counted ? site.nick : '');
    this.requests++;
    const statusClass = classOf(status);
    tally.statuses[statusClass] = (tally.statuses[statusClass] ?? 0) + 1;
    tally.received += exchange.bytesReceived;
    tally.sent += exchange.bytesSent;
    tally.milliseconds += now - startedAt;
    const bucket = bucketOf(now - startedAt);
    tally.latencies[bucket] = (tally.latencies[bucket] ?? 0) + 1;
    if (exchange.status) this.sampler.offer(request, status, now);
  }

  /** Gives a function that adds a tunnel's bytes to a site's traffic, and does not hold on to the site. */
  trafficCounter({ counted, nick }: Site): (received: number, sent: number) => void {
    return (received, sent) => {
      const tally = this.#tallyOf(counted ? nick : '');
      tally.received += received;
      tally.sent += sent;
    };
  }

  #tallyOf(nick: string): Tally {
    let tally = this.#sites.get(nick);
    if (!tally) {
      tally = newTally();
      this.#sites.set(nick, tally);
    }
    return tally;
  }

  /** Notes an attempt on a source. `benchedMs` is how long its balancer will now prefer the others. */
  countAttempt({ address }: Source, failure?: { reason: string; benchedMs: number }): void {
    const attempts = this.#sources.get(address) ?? noAttempts();
    this.#sources.set(address, attempts);
    const now = Date.now();
    if (failure) {
      attempts.failures++;
      Object.assign(attempts, { failedAt: now, lastError: failure.reason, benchedUntil: now + failure.benchedMs });
    } else {
      attempts.successes++;
      attempts.succeededAt = now;
    }
  }

  /** What has happened since the last call. `totals` are the engine's, which only grow. */
  takeFigures(totals: ConnectionTotals): Figures {
    const figures = {
      accepted: totals.accepted - this.#reported.accepted,
      timeouts: totals.timeouts - this.#reported.timeouts,
      sites: [...this.#sites],
      sources: [...this.#sources],
      sightings: this.sampler.take(),
    };
    this.#reported = totals;
    this.#sites.clear();
    this.#sources.clear();
    this.meter.tick();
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
  let activity = activities.get(shared);
  if (!activity) {
    activity = new Activity();
    activities.set(shared, activity);
  }
  return activity;
}
