import { type Content, html, Refreshable } from '../../ctk/index.ts';
import { engineReport, type Fleet, type FleetNode, type FleetRevision, redisReport } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { formatCount, formatDuration, formatLatency, formatShare } from '../monitor/amounts.ts';
import { figure } from '../monitor/figures.ts';
import type { Screen } from '../pages/frame.ts';
import { Paged } from '../pages/paged.ts';
import { card, count, emptyState } from '../pages/parts.ts';
import { nodeCard } from './node-card.ts';
import { orError } from './reach.ts';
import { redisCard } from './redis-card.ts';
import { isWell, type Surroundings, troubleFirst } from './standing.ts';

const REFRESH_SECONDS = 3;

export function nodesScreen(draft: Draft, fleet: Fleet): Screen {
  return {
    title: 'Nodes',
    intro: 'The web servers that follow this configuration. Those that need you come first.',
    help: 'admin/monitoring#nodes',
    body: new Refreshable({ id: 'live', every: REFRESH_SECONDS }).register(() => overview(draft, fleet)),
  };
}

async function overview(draft: Draft, fleet: Fleet): Promise<Content> {
  const [redis, found] = await Promise.all([
    redisReport(fleet),
    orError(Promise.all([fleet.nodes(), fleet.current(), engineReport(fleet, { period: '5min' })])),
  ]);
  if (found instanceof Error) {
    const text = `${found.message} A node goes on serving its last revision without Redis.`;
    return [card(undefined, emptyState('unplug', 'The state of the nodes is not known', text)), redisCard(redis)];
  }
  const [nodes, current, report] = found;
  const surroundings = { draft, current, report, now: redis.time ?? Date.now() };
  const paged = new Paged(troubleFirst(nodes, surroundings), {
    href: '/nodes',
    placeholder: 'Filter by name or state',
    textsOf: ({ name, state }) => [name, state],
  });
  const advice = html`Start one with <code>ctk-server --fleet URL</code>, with the same Redis URL and key as this admin.`;
  return [
    nodes.length > 0 && summary(nodes, surroundings),
    paged.around(
      paged.shown.map((node) => nodeCard(node, surroundings)),
      emptyState('server', 'No node has joined', advice),
    ),
    redisCard(redis),
  ];
}

function summary(nodes: readonly FleetNode[], surroundings: Surroundings): Content {
  const { current, report, now } = surroundings;
  const serving = nodes.filter(({ state }) => state === 'serving').length;
  const unwell = nodes.filter((node) => !isWell(node, surroundings)).length;
  const verdict = unwell > 0 ? `${unwell} ${unwell > 1 ? 'need' : 'needs'} attention` : 'None needs attention';
  const totals = report.figures?.totals;
  const failed = totals && (totals.clientErrors + totals.serverErrors) / (totals.requests || 1);
  const scope = report.missing.length > 0 ? `, on ${count(report.nodes.length, 'node')}` : '';
  return html`<dl class="headline">${[
    figure('nodes', 'Serving', `${serving} of ${nodes.length}`, verdict),
    revisionFigure(current, now),
    figure(
      'requests',
      'Requests in 5 min',
      totals ? formatCount(totals.requests) : '–',
      failed !== undefined && `${formatShare(failed)} failed${scope}`,
    ),
    figure(
      'latency',
      'Median latency',
      formatLatency(totals?.median ?? null),
      `p95 ${formatLatency(totals?.p95 ?? null)}`,
    ),
  ]}</dl>`;
}

function revisionFigure(current: FleetRevision | undefined, now: number): Content {
  if (!current) return figure('revision', 'Revision', '–', 'None yet');
  const age = formatDuration((now - Date.parse(current.publishedAt)) / 1000);
  return figure('revision', 'Revision', String(current.number), [`${age} ago`, current.note && `: ${current.note}`]);
}
