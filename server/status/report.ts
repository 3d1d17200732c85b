import type { Span } from './history.ts';
import type { Graph, Latency, Totals } from './ledger.ts';
import type { AnswerTo } from './questions.ts';
import type { SourceReport } from './sources.ts';
import type { Counts } from './tally.ts';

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
  sources: SourceReport[];
  /** Those that answered. */
  workers: AnswerTo<'worker'>[];
}
