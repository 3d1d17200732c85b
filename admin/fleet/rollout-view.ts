import { type Content, html, Link, Notice, ProgressBar, Refreshable, Table } from '../../ctk/index.ts';
import type { RolloutProgress } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { describeTime } from '../changes/draft-authors.ts';
import { badge, card } from '../pages/parts.ts';
import { linkedProblems } from '../pages/problems.ts';
import { Rollouts } from './rollout.ts';

type Nodes = RolloutProgress['nodes'];

const POLL_SECONDS = 0.5;
const MOST_NODES = 100;

const STEPS: Record<RolloutProgress['step'], string> = {
  checking: 'Step 1 of 4: every node checks the change.',
  first: 'Step 2 of 4: one node serves it, and must stay ready.',
  rest: 'Step 3 of 4: the other nodes follow.',
  committing: 'Step 4 of 4: the nodes keep it.',
  restoring: 'It has failed. The nodes are going back to the last revision.',
};

/** Trouble comes first. */
const OUTCOMES: Record<Nodes[number]['outcome'], [mark: Content, meaning: string]> = {
  refused: [badge('Refused', 'error'), 'It cannot load the change, and never served it.'],
  failed: [badge('Failed', 'error'), 'It could not swap, or was not ready afterwards.'],
  silent: [badge('Silent', 'warning'), 'The admin lost touch with it. It comes to the fleet’s revision by itself.'],
  away: [badge('Away', 'warning'), 'It took no part, and catches up when it is back.'],
  restored: [badge('Went back'), 'It served the change briefly.'],
  checking: [badge('Checking'), 'It has not answered yet.'],
  swapped: [badge('On trial', 'success'), 'It serves the change, and can still go back.'],
  checked: [badge('Checked'), 'It can load the change, and waits for its turn.'],
  unchanged: [badge('Unchanged'), 'It never served the change.'],
  applied: [badge('Applied', 'success'), 'It serves the new revision.'],
};

/** What every page but the review says of a rollout. */
export function rolloutNotice(draft: Draft, path: string): Content {
  if (path === '/changes') return undefined;
  const { isRunning, ended } = Rollouts.of(draft);
  const say = (kind: 'information' | 'warning', text: string, link: string): Content =>
    new Notice(kind, html`${text} ${new Link('/changes', link)}.`, { id: 'rollout-notice' });
  if (isRunning) return say('information', 'A rollout is under way. Edits made now go into the next one.', 'Follow it');
  return ended?.report.ok === false && say('warning', 'The last rollout failed.', 'See why');
}

/** A refresh leaves a region's own attributes alone, so one that polled for itself could never stop. */
export function rolloutClock(page: Refreshable, isTicking: boolean): Content {
  const every = isTicking ? POLL_SECONDS : undefined;
  return new Refreshable({ id: 'rollout-clock', every }).bind('refreshed', page.jsToRefresh());
}

export function rolloutProgress(draft: Draft): Content {
  const { progress } = Rollouts.of(draft);
  return [
    card(progress ? `Rolling out revision ${progress.number}` : 'Rolling out', [
      new ProgressBar({ id: 'rollout-bar', value: null }),
      html`<p id="rollout-step" role="status">${progress ? STEPS[progress.step] : 'Preparing.'}</p>
        <p class="ctk-help">It goes on if you leave this page.</p>`,
    ]),
    nodeTable(progress?.nodes),
  ];
}

export function rolloutReport(draft: Draft): Content {
  const { ended } = Rollouts.of(draft);
  if (!ended) return undefined;
  const { ok, summary, problems, nodes } = ended.report;
  const content = [
    html`<strong>${summary}</strong> <small>${describeTime(ended.endedAt)}</small>`,
    linkedProblems(draft, problems),
  ];
  return [new Notice(ok ? 'success' : 'error', content, { id: 'rollout-report' }), nodeTable(nodes)];
}

function nodeTable(nodes: Nodes = []): Content {
  if (nodes.length === 0) return undefined;
  const rank = ({ outcome }: Nodes[number]): number => Object.keys(OUTCOMES).indexOf(outcome);
  // By name, so that no row moves while it is watched, unless there are too many to show.
  const shown = nodes.length > MOST_NODES ? nodes.toSorted((a, b) => rank(a) - rank(b)).slice(0, MOST_NODES) : nodes;
  const table = new Table({ id: 'rollout-nodes' }).add(['Node', 'Outcome']).setHeader();
  for (const { name, outcome } of shown) {
    const [mark, meaning] = OUTCOMES[outcome];
    table.add([name, html`${mark} <span>${meaning}</span>`]);
  }
  if (shown.length < nodes.length)
    table.add([`And ${nodes.length - shown.length} more`, new Link('/nodes', 'See all nodes')]);
  return html`<div class="card flush rollout-nodes">${table}</div>`;
}
