import { History, type Span } from './history.ts';
import { addTally, COUNTERS, type Counts, countsOf, LATENCY_BUCKETS, newTally, quantile, type Tally } from './tally.ts';

/** In milliseconds; null where there was no request. */
export type Latency<Value = number | null> = Record<'median' | 'p95' | 'p99', Value>;

export type Totals = Counts & Latency;

/** Values over time, oldest first. `times` are the starts of the bars, in seconds since 1970. */
export type Graph<Series> = { times: number[] } & Series;

const BUCKETS = Array.from({ length: LATENCY_BUCKETS }, (_, bucket) => bucket);

/** The requests of one site, or of the whole server, over time. */
export class Ledger {
  readonly counts = new History(COUNTERS.length);
  /** All that was ever added, exactly. */
  readonly lifetime = newTally();
  readonly #latencies: History;

  /** A histogram is wide, so a site keeps fewer of them than it has bars. */
  constructor(latencyCoarseness: number) {
    this.#latencies = new History(LATENCY_BUCKETS, latencyCoarseness);
  }

  add(tally: Tally, seconds: number): void {
    addTally(this.lifetime, tally);
    const counts = countsOf(tally);
    const amounts = COUNTERS.map((counter) => counts[counter]);
    this.counts.add(amounts, seconds);
    this.#latencies.add(tally.latencies, seconds);
  }

  total(counter: keyof Counts, span: Span, seconds: number): number {
    return sum(this.counts.sums(COUNTERS.indexOf(counter), span, seconds));
  }

  totals(span: Span, seconds: number): Totals {
    const counts = Object.fromEntries(COUNTERS.map((counter) => [counter, this.total(counter, span, seconds)]));
    const latencies = BUCKETS.map((bucket) => sum(this.#latencies.sums(bucket, span, seconds)));
    return { ...(counts as Counts), ...eachQuantile((share) => quantile(latencies, share)) };
  }

  latencyGraph(span: Span, seconds: number): Graph<Latency<(number | null)[]>> {
    const columns = BUCKETS.map((bucket) => this.#latencies.sums(bucket, span, seconds));
    const times = timesOf(columns[0]?.length ?? 0, this.#latencies.step(span), seconds);
    const histograms = times.map((_, bar) => columns.map((column) => column[bar] ?? 0));
    return { times, ...eachQuantile((share) => histograms.map((histogram) => quantile(histogram, share))) };
  }
}

/** Each of a history's counters, as an amount a second. The last bar is judged by the part of it that has passed. */
export function rateGraph<Name extends string>(
  history: History,
  names: readonly Name[],
  span: Span,
  seconds: number,
): Graph<Record<Name, number[]>> {
  const step = history.step(span);
  const passed = Math.max(seconds % step, 1);
  const series = names.map((_, counter) =>
    history.sums(counter, span, seconds).map((amount, bar, all) => amount / (bar === all.length - 1 ? passed : step)),
  );
  const named = Object.fromEntries(names.map((name, index) => [name, series[index]])) as Record<Name, number[]>;
  return { times: timesOf(series[0]?.length ?? 0, step, seconds), ...named };
}

function timesOf(bars: number, step: number, seconds: number): number[] {
  return Array.from({ length: bars }, (_, bar) => (Math.floor(seconds / step) - bars + 1 + bar) * step);
}

function eachQuantile<Value>(measure: (share: number) => Value): Latency<Value> {
  return { median: measure(0.5), p95: measure(0.95), p99: measure(0.99) };
}

function sum(amounts: readonly number[]): number {
  return amounts.reduce((total, amount) => total + amount, 0);
}
