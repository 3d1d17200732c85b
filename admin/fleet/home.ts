// What Home says of a fleet, in place of the state of a web server on this machine.
import os from 'node:os';
import { type Content, html, Icon, Link, Notice, PropsTable } from '../../ctk/index.ts';
import { engineStatus, type Fleet } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { fleetTraffic } from '../nodes/traffic.ts';
import { card, count, formatTime } from '../pages/parts.ts';
import { Rollouts } from './rollout.ts';
import { type FleetStanding, standingNotices, standingOf } from './standing.ts';

export async function fleetOverview(draft: Draft, fleet: Fleet): Promise<Content> {
  const [standing, local] = await Promise.all([standingOf(draft, fleet), engineStatus(draft.file)]);
  const bypass = html`A web server on this machine reads <code>${draft.file}</code> itself, so a rollout does not decide what it
    serves. A node needs a file of its own.`;
  return [
    // The file is saved before it is served, so the two differ for as long as a rollout takes.
    !Rollouts.of(draft).isRunning && standingNotices(standing),
    local && new Notice('warning', bypass, { id: 'local-engine' }),
    card(undefined, [stateOf(standing), factsOf(draft, fleet, standing)]),
    fleetTraffic(fleet),
  ];
}

function describeFleet(standing: FleetStanding): { headline: string; detail: string; isServing: boolean } {
  if (standing.fault !== undefined) {
    return { headline: 'The fleet cannot be seen', detail: 'The admin cannot use Redis.', isServing: false };
  }
  const { nodes } = standing;
  if (nodes.length === 0)
    return { headline: 'The fleet has no nodes', detail: 'None has joined yet.', isServing: false };
  const serving = nodes.filter(({ state }) => state === 'serving');
  const inState = (wanted: string): number => nodes.filter(({ state }) => state === wanted).length;
  const troubles: [number, string][] = [
    [serving.filter(({ isCurrent }) => !isCurrent).length, 'on another revision'],
    [serving.filter(({ obstacles }) => obstacles.length > 0).length, 'not ready'],
    [inState('waiting'), 'waiting for a revision'],
    [inState('draining'), 'draining'],
    [inState('stranger'), 'with another key'],
    [inState('away'), 'away'],
  ];
  const parts = troubles.flatMap(([amount, state]) => (amount > 0 ? `${amount} ${state}` : []));
  return {
    headline: `${serving.length} of ${count(nodes.length, 'node')} serving`,
    detail: parts.length > 0 ? `${parts.join(', ')}.` : "Each is ready, and on the fleet's revision.",
    isServing: serving.length > 0,
  };
}

function stateOf(standing: FleetStanding): Content {
  const { headline, detail, isServing } = describeFleet(standing);
  return html`<div class="state ${isServing ? 'running' : 'stopped'}">
    <div><h2>${headline}</h2><p>${detail}</p></div>
    <div class="actions">${new Link('/nodes', [new Icon('server'), 'See the nodes'], { variant: 'default' })}</div>
  </div>`;
}

function factsOf({ file }: Draft, fleet: Fleet, standing: FleetStanding): Content {
  const facts = new PropsTable({ class: 'facts' });
  if (standing.fault === undefined && standing.current) {
    const { number, note, publishedAt } = standing.current;
    facts.add("The fleet's revision", `${number}${note && `: ${note}`}`).add('Rolled out', formatTime(publishedAt));
  }
  return facts
    .add('Redis', html`<code>${fleet.link.redis.address.name}</code>`)
    .add("The admin's machine", os.hostname())
    .add('Configuration', html`<code>${file}</code>`);
}
