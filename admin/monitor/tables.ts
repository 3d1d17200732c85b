// The lists of the Status page.
import { type Content, html, Link, Paginator, Table } from '../../ctk/index.ts';
import type { EngineReport } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { sourceEntries } from '../pages/entries.ts';
import { badge, count } from '../pages/parts.ts';
import { formatBytes, formatCount, formatDuration, formatLatency, formatShare } from './amounts.ts';
import { hrefWith } from './parts.ts';

type Source = EngineReport['sources'][number];
type Totals = NonNullable<EngineReport['figures']>['totals'];

const WORKERS_PER_PAGE = 32;

/** Trouble comes first. */
const STATES = {
  down: badge('Down', 'error'),
  benched: badge('Benched', 'warning'),
  up: badge('Up', 'success'),
  untried: badge('Not tried yet'),
};

function table(id: string, label: string, headings: string[], rows: Content[][]): Content {
  const list = new Table({ id }).add(headings).setHeader();
  for (const row of rows) list.add(row);
  return html`<div class="card flush figures" role="group" tabindex="0" aria-label="${label}">${list}</div>`;
}

export function siteTable(sites: EngineReport['sites']): Content {
  const rows = sites.map(({ nick, ...totals }) => ({
    name: new Link(hrefWith({ site: nick, q: '', page: '' }), nick),
    totals,
  }));
  return totalsTable('site-figures', 'Virtual servers', rows);
}

export function totalsTable(id: string, label: string, entries: { name: Content; totals: Totals }[]): Content {
  const rows = entries.map(({ name, totals: { requests, clientErrors, serverErrors, sent, median, p95 } }) => [
    name,
    formatCount(requests),
    formatCount(clientErrors),
    serverErrors > 0 ? badge(formatCount(serverErrors), 'error') : '0',
    formatBytes(sent),
    formatLatency(median),
    formatLatency(p95),
  ]);
  return table(id, label, ['Name', 'Requests', '4xx', '5xx', 'Sent', 'Median', 'p95'], rows);
}

export function troubleFirst(sources: readonly Source[]): Source[] {
  const rank = ({ state }: Source): number => Object.keys(STATES).indexOf(state);
  return sources.toSorted((a, b) => rank(a) - rank(b) || Number(a.id) - Number(b.id));
}

/** A column that only a fleet's tables have. */
function inFleet(node: string | undefined, cell: string | undefined = node): string[] {
  return node && cell ? [cell] : [];
}

export function sourceTable(draft: Draft, sources: readonly Source[]): Content {
  const ordered = troubleFirst(sources);
  const pages = new Map(sourceEntries(draft).map((entry) => [entry.get('host'), entry.href]));
  const rowOf = (source: Source): Content[] => {
    const { nick, address, successes, failures } = source;
    const [name, href] = [nick ?? address, pages.get(address)];
    return [
      [href ? new Link(href, name) : name, nick && html`<small>${address}</small>`],
      ...inFleet(source.node),
      sourceState(source),
      processOf(source),
      formatCount(successes),
      formatCount(failures),
    ];
  };
  return new Paginator('sources').register(({ offset, limit }) => {
    const rows = ordered.slice(offset, offset + limit).map(rowOf);
    const headings = ['Source', ...inFleet(sources[0]?.node, 'Node'), 'State', 'Interpreter', 'Reached', 'Failed'];
    return { total: ordered.length, content: table('source-states', 'Sources', headings, rows) };
  });
}

/** A badge, and below it what the health check and the last failed request have found. */
export function sourceState(source: Source): Content {
  const { state, isUsed, health } = source;
  const mark = health?.isHealthy === false ? badge('Unhealthy', 'error') : STATES[state];
  return [isUsed ? mark : badge('Not in use'), verdictOf(source), lastError(source)];
}

function verdictOf({ health }: Source): Content {
  if (!health) return undefined;
  const time = formatDuration((Date.now() - health.since) / 1000);
  const text = health.isHealthy ? `Passing its check for ${time}` : `Failing its check for ${time}: ${health.reason}`;
  return html`<small>${text}</small>`;
}

function lastError({ lastError, failedAt }: Source): Content {
  return lastError && html`<small>${formatDuration((Date.now() - failedAt) / 1000)} ago: ${lastError}</small>`;
}

function processOf({ interpreter }: Source): Content {
  if (!interpreter) return '–';
  const { pid, starts } = interpreter;
  return [pid ? `Process ${pid}` : 'Not running', html`<small>${count(starts, 'start')}</small>`];
}

export function workerTable(workers: EngineReport['workers']): Content {
  const rows = workers.map(({ node, pid, uptimeSeconds, memory, cpuShare, connections, requests }) => [
    ...inFleet(node),
    pid,
    formatDuration(uptimeSeconds),
    formatBytes(memory),
    formatShare(cpuShare),
    connections,
    formatCount(requests),
  ]);
  const headings = [
    ...inFleet(workers[0]?.node, 'Node'),
    'Process',
    'Uptime',
    'Memory',
    'CPU',
    'Connections',
    'Requests',
  ];
  return new Paginator('workers', { itemsPerPage: WORKERS_PER_PAGE }).register(({ offset, limit }) => ({
    total: rows.length,
    content: table('workers', 'Workers', headings, rows.slice(offset, offset + limit)),
  }));
}
