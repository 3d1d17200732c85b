import { Button, type Content, html, JS, Link } from '../../ctk/index.ts';
import type { FleetNode } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { formatBytes, formatCount, formatDuration, formatLatency } from '../monitor/amounts.ts';
import { abridge } from '../pages/entries.ts';
import { count } from '../pages/parts.ts';
import { linkedProblems } from '../pages/problems.ts';
import { type Fact, factList, warningList } from './facts.ts';
import { obstaclesOf, revisionBadge, type Surroundings, stateBadge } from './standing.ts';

/** Less is lost in the noise of measuring it, and harms nothing. */
const NOTABLE_LEAD_SECONDS = 5;
const OTHER_KEY =
  'Its key is not this admin’s, so it serves what it had and follows no rollout. Give all the same key.';

export function nodeCard(node: FleetNode, surroundings: Surroundings): Content {
  const { name, state } = node;
  const { draft, current } = surroundings;
  const id = `node-${Buffer.from(name).toString('hex')}`;
  if (state === 'stranger') {
    return html`<section class="card node" id="${id}">
      <header><h2>${name} ${stateBadge(node)}</h2></header>${warningList([OTHER_KEY])}</section>`;
  }
  const query = (key: string): URLSearchParams => new URLSearchParams({ [key]: name });
  const action =
    state === 'away'
      ? new Button('Forget', { id: `${id}-forget`, icon: 'x', 'aria-label': `Forget ${name}` }).bind(
          'click',
          JS.ajax(`/nodes/forget?${query('name')}`),
        )
      : new Link(`/status?${query('node')}`, 'Graphs', {
          id: `${id}-graphs`,
          variant: 'default',
          'aria-label': `Graphs of ${name}`,
        });
  return html`<section class="card node" id="${id}">
    <header><h2>${name} ${stateBadge(node)} ${revisionBadge(node, current)}</h2>${action}</header>
    ${factList(factsOf(node, surroundings))}${warningList(warningsOf(node, surroundings))}${refusalNote(node, draft)}</section>`;
}

function refusalNote({ name, refusal }: FleetNode, draft: Draft): Content {
  if (!refusal) return undefined;
  const problems = refusal.problems.map((problem) => ({ ...problem, node: name }));
  return html`<div class="node-trouble"><p><strong>Why it cannot load revision ${refusal.number}</strong></p>
    ${linkedProblems(draft, problems)}</div>`;
}

function factsOf(node: FleetNode, { current, report, now }: Surroundings): Fact[] {
  const { name, state, revision, version, addresses } = node;
  const since = (iso: string): string => formatDuration((now - Date.parse(iso)) / 1000);
  const standing = node.isCurrent ? 'The current one' : current && `The current one is ${current.number}`;
  const served: Fact = ['Revision', revision?.number ?? 'None', standing];
  if (state === 'away') return [served, ['Last seen', `${since(node.lastSeen)} ago`], ['Version', version]];

  const totals = report.nodes.find((each) => each.name === name)?.totals;
  const workers = report.workers.filter((worker) => worker.node === name);
  const memory = workers.reduce((sum, worker) => sum + worker.memory, 0);
  const portsOf = (some: typeof addresses): string =>
    abridge([...new Set(some.map(({ path, port }) => path ?? String(port)))]);
  const secure = portsOf(addresses.filter(({ tls }) => tls));
  return [
    served,
    [
      'Requests in 5 min',
      totals ? formatCount(totals.requests) : '–',
      totals && `${formatCount(totals.serverErrors)} server ${totals.serverErrors === 1 ? 'error' : 'errors'}`,
    ],
    ['Median latency', formatLatency(totals?.median ?? null), totals?.p95 && `p95 ${formatLatency(totals.p95)}`],
    ['Workers', totals ? workers.length : '–', workers.length > 0 && `${formatBytes(memory)} of memory`],
    ['Ports', portsOf(addresses) || 'None', secure && `TLS on ${secure}`],
    ['Version', version, node.startedAt && `Up for ${since(node.startedAt)}`],
  ];
}

function warningsOf(node: FleetNode, { report }: Surroundings): string[] {
  if (node.state === 'away') return [];
  const warnings = obstaclesOf(node);
  if (node.diskFault) warnings.push(`It needs Redis to restart on its revision. ${node.diskFault}`);
  const silence = report.missing.find(({ name }) => name === node.name);
  if (silence) warnings.push(`Its traffic is not known: it ${silence.reason}.`);
  const { clockLead = 0, silentWorkers = 0 } = report.nodes.find(({ name }) => name === node.name) ?? {};
  if (silentWorkers > 0) warnings.push(`${count(silentWorkers, 'worker')} did not answer in time.`);
  if (Math.abs(clockLead) >= NOTABLE_LEAD_SECONDS) {
    const amount = `${formatDuration(Math.round(Math.abs(clockLead)))} ${clockLead > 0 ? 'ahead of' : 'behind'}`;
    warnings.push(`Its clock is ${amount} the admin’s. The graphs allow for that; its logs and Date headers do not.`);
  }
  return warnings;
}
