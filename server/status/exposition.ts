// Prometheus's text format, version 0.0.4. prom-client is not used: its histograms take single observations, and ours
// arrive counted. Nor could a worker in a chroot load it at the first scrape.

export const EXPOSITION_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

export type Labels = Readonly<Record<string, string>>;

/** `suffix` is for the parts of a histogram. */
export type Series = readonly [labels: Labels, value: number, suffix?: '_bucket' | '_sum' | '_count'];

export interface Metric {
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly help: string;
  readonly series: readonly Series[];
}

export function counter(name: string, help: string, series: number | readonly Series[]): Metric {
  return { name, type: 'counter', help, series: typeof series === 'number' ? [[{}, series]] : series };
}

export function gauge(name: string, help: string, series: number | readonly Series[]): Metric {
  return { ...counter(name, help, series), type: 'gauge' };
}

/** `counts` has one for each of `ends`, and one more for all that lies beyond them. */
export function histogramSeries(
  labels: Labels,
  ends: readonly number[],
  counts: readonly number[],
  sum: number,
): Series[] {
  let total = 0;
  const buckets = counts.map((count, bucket): Series => {
    total += count;
    return [{ ...labels, le: String(ends[bucket] ?? '+Inf') }, total, '_bucket'];
  });
  return [...buckets, [labels, sum, '_sum'], [labels, total, '_count']];
}

export function expose(metrics: readonly Metric[]): string {
  let text = '';
  for (const { name, type, help, series } of metrics) {
    if (series.length > 0) text += `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`;
    for (const [labels, value, suffix = ''] of series) text += `${name}${suffix}${formatLabels(labels)} ${value}\n`;
  }
  return text;
}

function formatLabels(labels: Labels): string {
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${value.replace(/["\\\n]/g, escapeInLabel)}"`);
  return pairs.length > 0 ? `{${pairs.join(',')}}` : '';
}

function escapeInLabel(character: string): string {
  return character === '\n' ? '\\n' : `\\${character}`;
}
