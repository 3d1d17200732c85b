import { type Content, HTTPError, html, Link, Notice, Paginator, Refreshable } from '../../ctk/index.ts';
import { type EngineReport, engineReport, engineStatus, type Fleet, type ReportQuery } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { missingNotice, nobodyAnswered, orError, unreachable } from '../nodes/reach.ts';
import type { Screen } from '../pages/frame.ts';
import { card, count, emptyState } from '../pages/parts.ts';
import { graphs, headline } from './figures.ts';
import { nodeLinks, nodeTable } from './fleet.ts';
import { filterField, hrefWith, parameter, settingLink } from './parts.ts';
import { siteTable, sourceTable, workerTable } from './tables.ts';

type Period = ReportQuery['period'];

/** What a report alone does not say. */
interface Extras {
  silentWorkers: number;
  byNode?: Content;
}

type View = (report: EngineReport, extras: Extras) => Content;

const PERIODS: Record<Period, string> = {
  '5min': '5 min',
  '1h': '1 hour',
  '6h': '6 hours',
  '1d': '1 day',
  '1w': '1 week',
  '1m': '30 days',
};

export function statusScreen(draft: Draft): Screen {
  const [period, site] = [chosenPeriod(), parameter('site')];
  const live: Refreshable = new Refreshable({ id: 'live', every: period === '5min' ? 5 : 15 });
  const view: View = (report, extras) =>
    site ? siteStatus(draft, site, report, extras) : serverStatus(draft, period, live, report, extras);
  const query = { period, site: site || undefined, node: parameter('node') || undefined };
  live.register(() => (draft.fleet ? fleetStatus(draft.fleet, query, view) : localStatus(draft.file, query, view)));
  return {
    title: site || 'Status',
    crumbs: site ? [{ href: hrefWith({ site: '' }), title: 'Status' }] : [],
    actions:
      site && !draft.fleet && new Link(`/logs?${new URLSearchParams({ site })}`, 'Its logs', { variant: 'default' }),
    help: 'admin/monitoring#status',
    body: live,
  };
}

function chosenPeriod(): Period {
  const period = parameter('period') || '5min';
  if (Object.hasOwn(PERIODS, period)) return period as Period;
  throw new HTTPError(400, `There is no period “${period}”. Choose one of: ${Object.keys(PERIODS).join(', ')}.`);
}

function periodLinks(current: Period): Content {
  const links = Object.entries(PERIODS).map(
    ([period, label]) =>
      new Link(hrefWith({ period }), label, {
        id: `period-${period}`,
        'aria-current': period === current ? 'true' : undefined,
      }),
  );
  return html`<nav class="periods" aria-label="Period">${links}</nav>`;
}

async function localStatus(file: string, query: ReportQuery, view: View): Promise<Content> {
  const [report, status] = await Promise.all([engineReport(file, query), engineStatus(file)]);
  const silentWorkers = (status?.workers ?? 0) - (report?.workers.length ?? 0);
  return [periodLinks(query.period), report ? view(report, { silentWorkers }) : stopped()];
}

async function fleetStatus(fleet: Fleet, query: ReportQuery, view: View): Promise<Content> {
  const found = await orError(Promise.all([engineReport(fleet, query), fleet.nodes()]));
  if (found instanceof Error) return unreachable(found);
  const [report, nodes] = found;
  const choices = html`<div class="choices">${periodLinks(query.period)}${nodeLinks(nodes)}</div>`;
  if (report.nodes.length === 0) return [choices, nobodyAnswered(report.missing)];
  const silentWorkers = report.nodes.reduce((sum, node) => sum + node.silentWorkers, 0);
  return [choices, missingNotice(report.missing), view(report, { silentWorkers, byNode: nodeTable(report) })];
}

function serverStatus(draft: Draft, period: Period, live: Refreshable, report: EngineReport, extras: Extras): Content {
  const { figures, connections, sources, workers } = report;
  if (!figures) return stopped();
  const filter = filterField('q', 'Filter by name');
  return [
    headline(figures),
    graphs(figures, connections),
    extras.byNode,
    html`<div class="list-heading"><h2>Virtual servers</h2>${filter.bind('input', filter.jsToSetQuery(), live.jsToRefresh())}</div>`,
    siteList(draft, period),
    sources.length > 0 && [html`<div class="list-heading"><h2>Sources</h2></div>`, sourceTable(draft, sources)],
    html`<div class="list-heading"><h2>Workers</h2></div>`,
    extras.silentWorkers > 0 &&
      new Notice('warning', `${count(extras.silentWorkers, 'worker')} did not answer in time.`),
    workerTable(workers),
  ];
}

function siteList({ file, fleet }: Draft, period: Period): Content {
  const filter = parameter('q');
  return new Paginator('page', { itemsPerPage: 10 }).register(async (range) => {
    const query = { period, filter, node: parameter('node') || undefined, ...range };
    const report = await (fleet ? orError(engineReport(fleet, query)) : engineReport(file, query));
    if (report instanceof Error) return { total: 0, content: unreachable(report) };
    if (fleet && !report?.figures) return { total: 0, content: nobodyAnswered() };
    const { sites = [], siteCount = 0 } = report ?? {};
    const why = filter ? `No counted virtual server has “${filter}” in its name.` : 'No virtual server is counted.';
    const content = siteCount > 0 ? siteTable(sites) : card(undefined, emptyState('search', 'Nothing found', why));
    return { total: siteCount, content };
  });
}

function siteStatus(draft: Draft, site: string, { figures }: EngineReport, { byNode }: Extras): Content {
  if (figures) return [headline(figures), graphs(figures, undefined), byNode];
  const settings = settingLink(draft, site, 'collector!active', 'Open its settings');
  const why = html`The web server has no such virtual server, or does not count its traffic. ${settings}`;
  return card(undefined, emptyState('activity', 'No figures', why));
}

function stopped(): Content {
  const advice = html`Figures are kept while it runs. ${new Link('/', 'Start it from Home')}.`;
  return card(undefined, emptyState('activity', 'The web server is stopped', advice));
}
