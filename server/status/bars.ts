// Figures in a form that can be added up, and the rates and percentiles that are worked out from it last of all.
import { COUNTERS, type Counts, quantile } from './tally.ts';

/** For each counter, its sum in each bar, oldest first. A bar stands for `step` seconds. */
export interface Bars {
  step: number;
  columns: number[][];
}

/** One column for each of `COUNTERS`, and one for each bucket of the latency histogram. */
export type Traffic = Record<'counts' | 'latencies', Bars>;

/** Each column of a `Traffic`, over its whole period. */
export type Sums = Record<keyof Traffic, number[]>;

/** In milliseconds; null where there was no request. */
export type Latency<Value = number | null> = Record<'median' | 'p95' | 'p99', Value>;

export type Totals = Counts & Latency;

/** Values over time, oldest first. `times` are the starts of the bars, in seconds since 1970. */
export type Graph<Series> = { times: number[] } & Series;

export function sumsOf({ counts, latencies }: Traffic): Sums {
  return { counts: counts.columns.map(sum), latencies: latencies.columns.map(sum) };
}

/** Of all the parts together. Percentiles cannot be added, so they come from the sum of the histograms. */
export function totalsOf(parts: readonly Sums[]): Totals {
  const counts = addLists(parts.map((part) => part.counts));
  const histogram = addLists(parts.map((part) => part.latencies));
  const named = Object.fromEntries(COUNTERS.map((counter, index) => [counter, counts[index] ?? 0])) as Counts;
  return { ...named, ...eachQuantile((share) => quantile(histogram, share)) };
}

/** Each counter as an amount a second. The last bar, which `seconds` falls in, is judged by the part that has passed. */
export function rateGraph<Name extends string>(
  bars: Bars,
  names: readonly Name[],
  seconds: number,
): Graph<Record<Name, number[]>> {
  const { step, columns } = bars;
  const passed = Math.max(seconds % step, 1);
  const rate = (amount: number, bar: number, all: number[]): number =>
    amount / (bar === all.length - 1 ? passed : step);
  const named = Object.fromEntries(names.map((name, index) => [name, columns[index]?.map(rate)]));
  return { times: timesOf(bars, seconds), ...(named as Record<Name, number[]>) };
}

export function latencyGraph(bars: Bars, seconds: number): Graph<Latency<(number | null)[]>> {
  const times = timesOf(bars, seconds);
  const histograms = times.map((_, bar) => bars.columns.map((column) => column[bar] ?? 0));
  return { times, ...eachQuantile((share) => histograms.map((histogram) => quantile(histogram, share))) };
}

/** The start of each bar, if `seconds` falls in the last. */
export function timesOf({ step, columns: [first = []] }: Bars, seconds: number): number[] {
  return first.map((_, bar) => (Math.floor(seconds / step) - first.length + 1 + bar) * step);
}

function eachQuantile<Value>(measure: (share: number) => Value): Latency<Value> {
  return { median: measure(0.5), p95: measure(0.95), p99: measure(0.99) };
}

export function sum(amounts: readonly number[]): number {
  return amounts.reduce((total, amount) => total + amount, 0);
}

/** Place by place. */
export function addLists(lists: readonly (readonly number[])[]): number[] {
  return (lists[0] ?? []).map((_, index) => sum(lists.map((list) => list[index] ?? 0)));
}
