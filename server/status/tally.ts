/** What is counted, for a site or the server. Bytes are those of bodies. */
export const COUNTERS = ['requests', 'clientErrors', 'serverErrors', 'received', 'sent'] as const;
export type Counts = Record<(typeof COUNTERS)[number], number>;

export const LATENCY_BUCKETS = 18;
/** The first bucket ends here, and each next one at twice the time. The last has no end. */
const FIRST_BUCKET_MS = 0.25;

export interface Tally extends Counts {
  latencies: number[];
}

export function newTally(): Tally {
  const latencies = new Array<number>(LATENCY_BUCKETS).fill(0);
  return { requests: 0, clientErrors: 0, serverErrors: 0, received: 0, sent: 0, latencies };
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
