/** What is counted, for a site or the server. Bytes are those of bodies. */
export const COUNTERS = ['requests', 'clientErrors', 'serverErrors', 'received', 'sent'] as const;
export type Counts = Record<(typeof COUNTERS)[number], number>;

export const LATENCY_BUCKETS = 18;
/** The first bucket ends here, and each next one at twice the time. The last has no end. */
const FIRST_BUCKET_MS = 0.25;

/** Where each bucket but the last ends, in milliseconds. */
export const BUCKET_ENDS = Array.from({ length: LATENCY_BUCKETS - 1 }, (_, bucket) => FIRST_BUCKET_MS * 2 ** bucket);

export const STATUS_CLASSES = ['1xx', '2xx', '3xx', '4xx', '5xx'] as const;

export interface Tally {
  /** The requests in each of `STATUS_CLASSES`. */
  statuses: number[];
  received: number;
  sent: number;
  /** The requests in each bucket. */
  latencies: number[];
  /** Of all of them together. */
  milliseconds: number;
}

export function newTally(): Tally {
  const zeros = (length: number): number[] => new Array<number>(length).fill(0);
  const [statuses, latencies] = [zeros(STATUS_CLASSES.length), zeros(LATENCY_BUCKETS)];
  return { statuses, received: 0, sent: 0, latencies, milliseconds: 0 };
}

export function addTally(total: Tally, more: Tally): void {
  for (const amount of ['received', 'sent', 'milliseconds'] as const) total[amount] += more[amount];
  for (const list of ['statuses', 'latencies'] as const) {
    total[list] = total[list].map((count, index) => count + (more[list][index] ?? 0));
  }
}

export function countsOf({ statuses, received, sent }: Tally): Counts {
  const [, , , clientErrors = 0, serverErrors = 0] = statuses;
  return { requests: statuses.reduce((sum, count) => sum + count, 0), clientErrors, serverErrors, received, sent };
}

/** An index into `STATUS_CLASSES`. An application may send a status above 599, which counts as 5xx. */
export function classOf(status: number): number {
  return status >= 500 ? 4 : ((status / 100) | 0) - 1;
}

export function bucketOf(milliseconds: number): number {
  return 32 - Math.clz32(Math.min(milliseconds / FIRST_BUCKET_MS, 2 ** (LATENCY_BUCKETS - 2)));
}

/** The milliseconds within which this share of the requests ended; null if there were none. */
export function quantile(latencies: readonly number[], share: number): number | null {
  let rank = share * latencies.reduce((sum, count) => sum + count, 0);
  for (const [bucket, count] of latencies.entries()) {
    if (count > 0 && rank <= count) {
      const end = FIRST_BUCKET_MS * 2 ** bucket;
      const start = bucket === 0 ? 0 : end / 2;
      return start + ((end - start) * rank) / count;
    }
    rank -= count;
  }
  return null;
}
