// The nodes' figures, added up.
import { sum, sumsOf, type Totals, type Traffic, totalsOf } from '../status/bars.ts';
import { drawReport, type EngineReport, listedSites, type Measurements, type ReportQuery } from '../status/report.ts';
import type { SourceReport } from '../status/sources.ts';
import type { Fleet } from './fleet.ts';
import { askFleet, askNodes, type MissingNode, type NodeAnswer } from './questions-ask.ts';
import { addBars } from './report-bars.ts';

type Measured = NodeAnswer<'measure'>;

/** The sum of the nodes that answered. Times are by this machine's clock, and each source and worker names its `node`. */
export interface FleetReport extends EngineReport {
  nodes: {
    name: string;
    /** Its part of `figures`. Null if it does not count the site that was asked for. */
    totals: Totals | null;
    /** The seconds by which its clock is ahead of this machine's. */
    clockLead: number;
    /** How many of its workers did not answer. */
    silentWorkers: number;
  }[];
  missing: MissingNode[];
}

const NOTHING: EngineReport = {
  figures: null,
  connections: { times: [], accepted: [], timeouts: [] },
  sites: [],
  siteCount: 0,
  sources: [],
  workers: [],
};

export async function fleetReport(fleet: Fleet, query: ReportQuery): Promise<FleetReport> {
  const { answers, missing } = await askFleet(fleet, query.node, 'measure', query);
  if (answers.length === 0) return { ...structuredClone(NOTHING), nodes: [], missing };
  const measurements = addMeasurements(answers);

  // A site may be among the fleet's busiest and no node's, so the page is chosen first, and then asked for.
  const nicks = listedSites(measurements, query);
  const names = nicks.length > 0 ? answers.map(({ name }) => name) : [];
  const second = await askNodes(fleet.link, names, 'siteSums', query.period, nicks);
  const bySite = second.answers.map(({ value }) => new Map(value));
  const sites = nicks.map((nick) => ({ nick, ...totalsOf(bySite.flatMap((each) => each.get(nick) ?? [])) }));

  const { figures, ...report } = drawReport(measurements, sites);
  // The graphs lose what lies beyond their ends once the bars are aligned. The totals do not.
  const totals = totalsOf(answers.flatMap(({ value }) => (value.traffic ? sumsOf(value.traffic) : [])));
  return {
    ...report,
    figures: figures && { ...figures, totals },
    nodes: answers.map(partOf),
    missing: [...missing, ...second.missing],
  };
}

function partOf({ name, lead, value: { traffic, workers, workerCount } }: Measured): FleetReport['nodes'][number] {
  return {
    name,
    totals: traffic && totalsOf([sumsOf(traffic)]),
    clockLead: lead / 1000,
    silentWorkers: Math.max(0, workerCount - workers.length),
  };
}

function addMeasurements(answers: readonly Measured[]): Measurements {
  // The earliest, since no bar may be drawn that only some of the nodes had reached.
  const time = Math.min(...answers.map(({ value, lead }) => value.time - lead / 1000));
  const add = (pick: (value: Measurements) => Traffic['counts'] | undefined): Traffic['counts'] => {
    const parts = answers.flatMap(({ value, lead }) => {
      const bars = pick(value);
      return bars ? { bars, time: value.time, lead: lead / 1000 } : [];
    });
    return addBars(parts, time);
  };
  const requests = new Map<string, number[]>();
  for (const [nick, amount] of answers.flatMap(({ value }) => value.requestsBySite)) {
    requests.set(nick, [...(requests.get(nick) ?? []), amount]);
  }
  return {
    time,
    traffic: answers.some(({ value }) => value.traffic)
      ? { counts: add(({ traffic }) => traffic?.counts), latencies: add(({ traffic }) => traffic?.latencies) }
      : null,
    connections: add(({ connections }) => connections),
    requestsBySite: [...requests].map(([nick, amounts]) => [nick, sum(amounts)]),
    siteCount: Math.max(requests.size, ...answers.map(({ value }) => value.siteCount)),
    sources: answers.flatMap(({ name, lead, value }) =>
      value.sources.map((source) => ({ ...onOurClock(source, lead), node: name })),
    ),
    workers: answers.flatMap(({ name, value }) => value.workers.map((worker) => ({ ...worker, node: name }))),
  };
}

function onOurClock(source: SourceReport, lead: number): SourceReport {
  // 0 is never.
  const move = (time: number): number => time && Math.round(time - lead);
  const { succeededAt, failedAt, health } = source;
  return {
    ...source,
    succeededAt: move(succeededAt),
    failedAt: move(failedAt),
    health: health && { ...health, since: move(health.since), checkedAt: move(health.checkedAt) },
  };
}
