import { type Content, HTTPError, html, Link, Notice, Paginator, Refreshable } from '../../ctk/index.ts';
import { engineReport, engineStatus, type ReportQuery } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import type { Screen } from '../pages/frame.ts';
import { card, count, emptyState } from '../pages/parts.ts';
import { graphs, headline } from './figures.ts';
import { filterField, hrefWith, parameter, settingLink } from './parts.ts';
import { siteTable, sourceTable, workerTable } from './tables.ts';

type Period = ReportQuery['period'];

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
  live.register(async () => [
    periodLinks(period),
    await (site ? siteStatus(draft, period, site) : serverStatus(draft, period, live)),
  ]);
  return {
    title: site || 'Status',
    crumbs: site ? [{ href: hrefWith({ site: '' }), title: 'Status' }] : [],
    actions: site && new Link(`/logs?${new URLSearchParams({ site })}`, 'Its logs', { variant: 'default' }),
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

async function serverStatus(draft: Draft, period: Period, live: Refreshable): Promise<Content> {
  const [report, status] = await Promise.all([engineReport(draft.file, { period }), engineStatus(draft.file)]);
  if (!report?.figures) return stopped();
  const { figures, connections, sources, workers } = report;
  const silent = (status?.workers ?? 0) - workers.length;
  const filter = filterField('q', 'Filter by name');
  return [
    headline(figures),
    graphs(figures, connections),
    html`<div class="list-heading"><h2>Virtual servers</h2>${filter.bind('input', filter.jsToSetQuery(), live.jsToRefresh())}</div>`,
    siteList(draft, period),
    sources.length > 0 && [html`<div class="list-heading"><h2>Sources</h2></div>`, sourceTable(draft, sources)],
    html`<div class="list-heading"><h2>Workers</h2></div>`,
    silent > 0 && new Notice('warning', `${count(silent, 'worker')} did not answer in time.`),
    workerTable(workers),
  ];
}

function siteList({ file }: Draft, period: Period): Content {
  const filter = parameter('q');
  return new Paginator('page', { itemsPerPage: 10 }).register(async (range) => {
    const { sites = [], siteCount = 0 } = (await engineReport(file, { period, filter, ...range })) ?? {};
    const why = filter ? `No counted virtual server has “${filter}” in its name.` : 'No virtual server is counted.';
    const content = siteCount > 0 ? siteTable(sites) : card(undefined, emptyState('search', 'Nothing found', why));
    return { total: siteCount, content };
  });
}

async function siteStatus(draft: Draft, period: Period, site: string): Promise<Content> {
  const report = await engineReport(draft.file, { period, site });
  if (!report) return stopped();
  if (report.figures) return [headline(report.figures), graphs(report.figures, undefined)];
  const settings = settingLink(draft, site, 'collector!active', 'Open its settings');
  const why = html`The web server has no such virtual server, or does not count its traffic. ${settings}`;
  return card(undefined, emptyState('activity', 'No figures', why));
}

function stopped(): Content {
  const advice = html`Figures are kept while it runs. ${new Link('/', 'Start it from Home')}.`;
  return card(undefined, emptyState('activity', 'The web server is stopped', advice));
}
