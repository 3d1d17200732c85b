import {
  type Bars,
  type Graph,
  type Latency,
  latencyGraph,
  rateGraph,
  sumsOf,
  type Totals,
  type Traffic,
  totalsOf,
} from './bars.ts';
import type { Span } from './history.ts';
import type { AnswerTo } from './questions.ts';
import type { SourceReport } from './sources.ts';
import { COUNTERS, type Counts } from './tally.ts';

export interface ReportQuery {
  /** `1m` is 30 days. */
  period: Span;
  /** The nick of the site to draw. By default, the whole server. */
  site?: string;
  /** Lists only the sites whose nick holds this text. */
  filter?: string;
  /** How many sites to skip, and how many to list: by default none, and at most 100. */
  offset?: number;
  limit?: number;
  /** In a fleet, the name of the one node to ask. */
  node?: string;
}

/** What a running server has done in a period, and how it is now. */
export interface EngineReport {
  /** Null if the site that was asked for is not counted. Graphs are of amounts a second, and of milliseconds. */
  figures: {
    totals: Totals;
    rates: Graph<Record<keyof Counts, number[]>>;
    latency: Graph<Latency<(number | null)[]>>;
  } | null;
  /** Of the whole server. */
  connections: Graph<Record<'accepted' | 'timeouts', number[]>>;
  /** The busiest first. */
  sites: ({ nick: string } & Totals)[];
  /** How many sites pass the filter. */
  siteCount: number;
  sources: (SourceReport & { node?: string })[];
  /** Those that answered. */
  workers: (AnswerTo<'worker'> & { node?: string })[];
}

/** What a report is drawn from. Unlike a report, it can be added to another server's. */
export interface Measurements extends Pick<EngineReport, 'siteCount' | 'sources' | 'workers'> {
  /** In seconds since 1970. It falls in each last bar. */
  time: number;
  traffic: Traffic | null;
  connections: Bars;
  /** Every site that passes the filter, if any are to be listed. */
  requestsBySite: [nick: string, requests: number][];
}

export const CONNECTION_COUNTERS = ['accepted', 'timeouts'] as const;
const MAX_SITES_LISTED = 100;

/** The nicks on the page that the query asks for. */
export function listedSites({ requestsBySite }: Measurements, { offset = 0, limit = 0 }: ReportQuery): string[] {
  return requestsBySite
    .toSorted(([, a], [, b]) => b - a)
    .slice(offset, offset + Math.min(limit, MAX_SITES_LISTED))
    .map(([nick]) => nick);
}

export function drawReport(measurements: Measurements, sites: EngineReport['sites']): EngineReport {
  const { time, traffic, connections, siteCount, sources, workers } = measurements;
  return {
    figures: traffic && {
      totals: totalsOf([sumsOf(traffic)]),
      rates: rateGraph(traffic.counts, COUNTERS, time),
      latency: latencyGraph(traffic.latencies, time),
    },
    connections: rateGraph(connections, CONNECTION_COUNTERS, time),
    sites,
    siteCount,
    sources,
    workers,
  };
}
