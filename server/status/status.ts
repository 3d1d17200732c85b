import type { Config } from '../../ctk/config/index.ts';
import type { Runtime } from '../config/runtime.ts';
import type { FleetLink } from '../fleet/link.ts';
import type { InterpreterStatus } from '../interpreters/interpreters.ts';
import { Sample } from '../monitor/sample.ts';
import type { RecentRequest } from '../monitor/sampler.ts';
import type { UploadProgress } from './activity.ts';
import { type Sums, sumsOf, totalsOf } from './bars.ts';
import { History, type Period, SPANS, type Span } from './history.ts';
import { Ledger } from './ledger.ts';
import type { AnswerTo, AskWorkers } from './questions.ts';
import {
  CONNECTION_COUNTERS,
  drawReport,
  type EngineReport,
  listedSites,
  type Measurements,
  type ReportQuery,
} from './report.ts';
import { isReported } from './settings.ts';
import { type SourceReport, SourceStates } from './sources.ts';
import { addTally, COUNTERS, newTally, type Tally } from './tally.ts';
import { residentBytes } from './vitals.ts';

/** What only the process that runs the workers can do. */
export interface Controls {
  ask: AskWorkers;
  /** Reads the configuration again. Absent where there is no file to read. */
  reload?(): void;
  /** Absent on a machine that is alone. */
  fleet?: FleetLink;
}

export type Counter = 'accepted' | 'timeouts' | 'received' | 'sent';

export interface Summary {
  uptimeSeconds: number;
  workers: number;
  /** Null without a collector. */
  traffic: { received: number; sent: number } | null;
  connectionCount: number;
  connections: AnswerTo<'connections'>['listed'];
}

/** Everything since the start, and the present state. Times are in seconds since 1970. */
export interface Lifetime {
  startedAt: number;
  loadedAt: number;
  reloads: number;
  failedReloads: number;
  server: Tally;
  /** The nick `''` has the requests of the sites that are not counted by themselves. */
  sites: [nick: string, tally: Tally][];
  accepted: number;
  timeouts: number;
  sources: SourceReport[];
  /** Those that answered: first the ones that serve, then the ones that only finish their requests. */
  workers: AnswerTo<'worker'>[];
  supervisorMemory: number;
}

const COLLECT_MS = SPANS['5min'].step * 1000;
/** A timer may fire a little before its time by the clock. */
const TIMER_MARGIN_MS = 5;
const SITE_LATENCY_COARSENESS = 3;
const now = (): number => Date.now() / 1000;

/** The state of the whole server, gathered from its workers. The figures outlive reloads, but not the process. */
export class Status {
  readonly #controls: Controls;
  readonly #startedAt = now();
  readonly #server = new Ledger(1);
  readonly #connections = new History(CONNECTION_COUNTERS.length);
  readonly #connectionTotals = { accepted: 0, timeouts: 0 };
  /** The requests that no site's ledger took. */
  readonly #uncounted = newTally();
  readonly #sources = new SourceStates();
  readonly #sample = new Sample();
  /** A site takes no memory before its first request. */
  #sites = new Map<string, Ledger | undefined>();
  /** Stands in for such a site. */
  readonly #blank = new Ledger(SITE_LATENCY_COARSENESS);
  /** The nicks that a report may name. */
  #reported = new Set<string>();
  /** Figures are always kept, but the handlers show them only with `server!collector`. */
  #hasCollector = false;
  #collectedAt = now();
  #loadedAt = now();
  #loads = 0;
  #failedReloads = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(controls: Controls) {
    this.#controls = controls;
  }

  adopt(runtime: Runtime, config: Config): void {
    const counted = runtime.sites.all.filter(({ counted }) => counted);
    this.#sites = new Map(counted.map(({ nick }) => [nick, this.#sites.get(nick)]));
    this.#reported = new Set(counted.filter(({ key }) => isReported(config, key)).map(({ nick }) => nick));
    this.#hasCollector = runtime.server.collector.$value !== undefined;
    this.#sources.adopt(runtime, config);
    this.#loadedAt = now();
    this.#loads++;
    if (!this.#timer) this.#schedule();
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  /** Collects as each bar ends, so that what is collected never spans two bars. */
  #schedule(): void {
    const collect = (): void => {
      this.#schedule();
      void this.#collect();
    };
    this.#timer = setTimeout(collect, COLLECT_MS - (Date.now() % COLLECT_MS) + TIMER_MARGIN_MS).unref();
  }

  async #collect(): Promise<void> {
    const since = this.#collectedAt;
    this.#collectedAt = now();
    for (const figures of await this.#controls.ask('figures')) this.#record(figures, since);
  }

  /** Called by a worker as it leaves. */
  record(figures: AnswerTo<'figures'>): void {
    this.#record(figures, this.#collectedAt);
  }

  #record({ accepted, timeouts, sites, sources, sightings }: AnswerTo<'figures'>, time: number): void {
    this.#connections.add([accepted, timeouts], time);
    this.#connectionTotals.accepted += accepted;
    this.#connectionTotals.timeouts += timeouts;
    for (const [nick, tally] of sites) {
      if (this.#sites.has(nick)) this.#sites.set(nick, this.#sites.get(nick) ?? new Ledger(SITE_LATENCY_COARSENESS));
      else addTally(this.#uncounted, tally);
      this.#sites.get(nick)?.add(tally, time);
      this.#server.add(tally, time);
    }
    for (const [address, attempts] of sources) this.#sources.record(address, attempts);
    for (const sighting of sightings) this.#sample.add(sighting);
  }

  #ledgerOf(nick: string | null): Ledger {
    return nick === null ? this.#server : (this.#sites.get(nick) ?? this.#blank);
  }

  async summary(): Promise<Summary> {
    const [answers] = await Promise.all([this.#controls.ask('connections'), this.#collect()]);
    const { received, sent } = this.#server.lifetime;
    return {
      uptimeSeconds: Math.floor(now() - this.#startedAt),
      workers: answers.length,
      traffic: this.#hasCollector ? { received, sent } : null,
      connectionCount: answers.reduce((sum, { count }) => sum + count, 0),
      connections: answers.flatMap(({ listed }) => listed),
    };
  }

  countFailedReload(): void {
    this.#failedReloads++;
  }

  /** The totals are kept here, so neither a reload nor a worker's death lowers one. */
  async lifetime(): Promise<Lifetime> {
    const [workers] = await Promise.all([this.#controls.ask('worker'), this.#collect()]);
    const sites = [...this.#sites.keys()].map((nick): [string, Tally] => [nick, this.#ledgerOf(nick).lifetime]);
    return {
      startedAt: this.#startedAt,
      loadedAt: this.#loadedAt,
      reloads: this.#loads - 1,
      failedReloads: this.#failedReloads,
      server: this.#server.lifetime,
      sites: [...sites, ['', this.#uncounted]],
      ...this.#connectionTotals,
      sources: this.#sources.list([]),
      workers,
      supervisorMemory: residentBytes(),
    };
  }

  /** As the last collection left them. No worker is asked, so a stuck one cannot delay the answer. */
  sources(ids: readonly string[]): SourceReport[] {
    return this.#sources.list([]).filter(({ id }) => ids.includes(id));
  }

  /** One series for each counter, of a site or else of the server. Null if that is not being counted. */
  async rates(counters: readonly Counter[], period: Period, nick: string | null): Promise<number[][] | null> {
    if (!this.#hasCollector || (nick !== null && !this.#sites.has(nick))) return null;
    await this.#collect();
    return counters.map((counter) => {
      const sums =
        counter === 'accepted' || counter === 'timeouts'
          ? this.#connections.sums(CONNECTION_COUNTERS.indexOf(counter), period, now())
          : this.#ledgerOf(nick).counts.sums(COUNTERS.indexOf(counter), period, now());
      return sums.map((sum) => sum / SPANS[period].step);
    });
  }

  async report(query: ReportQuery, interpreters: readonly InterpreterStatus[]): Promise<EngineReport> {
    const measurements = await this.measure(query, interpreters);
    const sums = this.siteSums(query.period, listedSites(measurements, query));
    return drawReport(
      measurements,
      sums.map(([nick, each]) => ({ nick, ...totalsOf([each]) })),
    );
  }

  async measure(query: ReportQuery, interpreters: readonly InterpreterStatus[]): Promise<Measurements> {
    const { period, site = null, filter = '', limit = 0 } = query;
    const [workers] = await Promise.all([this.#controls.ask('worker'), this.#collect()]);
    const time = now();
    const nicks = [...this.#reported].filter((nick) => nick.toLowerCase().includes(filter.toLowerCase()));
    return {
      time,
      traffic: site === null || this.#reported.has(site) ? this.#ledgerOf(site).traffic(period, time) : null,
      connections: this.#connections.bars(period, time),
      requestsBySite: limit > 0 ? nicks.map((nick) => [nick, this.#sites.get(nick)?.requests(period, time) ?? 0]) : [],
      siteCount: nicks.length,
      sources: this.#sources.list(interpreters),
      workers,
    };
  }

  /** As the last collection left them. */
  siteSums(period: Span, nicks: readonly string[]): [nick: string, sums: Sums][] {
    const time = now();
    const reported = nicks.filter((nick) => this.#reported.has(nick));
    return reported.map((nick) => [nick, sumsOf(this.#ledgerOf(nick).traffic(period, time))]);
  }

  async recentRequests(): Promise<RecentRequest[]> {
    await this.#collect();
    return this.#sample.list();
  }

  async upload(id: string): Promise<UploadProgress | null> {
    const found = (await this.#controls.ask('upload', id)).filter((progress) => progress !== null);
    // An id that is used again has a finished record on one worker, and a live one on another.
    return found.find(({ state }) => state !== 'done') ?? found[0] ?? null;
  }

  async closeConnection(id: string): Promise<boolean> {
    return (await this.#controls.ask('closeConnection', id)).includes(true);
  }

  async purge(siteKey: string, path: string, query: string): Promise<boolean> {
    return (await this.#controls.ask('purge', siteKey, path, query)).includes(true);
  }

  async holdLogs(isHeld: boolean): Promise<boolean> {
    return (await this.#controls.ask('holdLogs', isHeld)).includes(true);
  }

  reload(): boolean {
    this.#controls.reload?.();
    return this.#controls.reload !== undefined;
  }
}
