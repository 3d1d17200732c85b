// How a node stands, in words.
import type { Content } from '../../ctk/index.ts';
import type { FleetNode, FleetReport, FleetRevision } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { badge } from '../pages/parts.ts';

type Current = FleetRevision | undefined;

/** What a node is judged against. */
export interface Surroundings {
  draft: Draft;
  current: Current;
  report: FleetReport;
  /** By Redis's clock, as the nodes' times are. */
  now: number;
}

const OBSTACLES: Record<string, string> = {
  site_out_of_service: 'A virtual server is out of service. The node’s output says why.',
  sources_down: 'All the sources that its readiness check names are down.',
  no_workers: 'No worker is running.',
};

/** Why a node that runs is not ready. That it is draining is its state, and no fault. */
export function obstaclesOf({ state, obstacles }: FleetNode): string[] {
  if (state !== 'serving' && state !== 'draining') return [];
  return obstacles.filter((name) => name !== 'draining').map((name) => OBSTACLES[name] ?? `It reports “${name}”.`);
}

export function isWell(node: FleetNode, surroundings: Surroundings): boolean {
  return urgencyOf(node, surroundings) === 0;
}

export function troubleFirst(nodes: readonly FleetNode[], surroundings: Surroundings): FleetNode[] {
  return nodes.toSorted((a, b) => urgencyOf(b, surroundings) - urgencyOf(a, surroundings));
}

/** Nodes that are away come after the other trouble, since retired ones would bury it. */
function urgencyOf(node: FleetNode, { current, report }: Surroundings): number {
  if (node.state === 'away') return 1;
  if (node.state === 'stranger' || node.refusal || obstaclesOf(node).length > 0) return 3;
  const isResponsive = report.nodes.some(({ name, silentWorkers }) => name === node.name && silentWorkers === 0);
  const isSilent = node.state === 'serving' && !isResponsive;
  return node.state === 'waiting' || node.diskFault || isSilent || isBehind(node, current) ? 2 : 0;
}

function isBehind({ revision, isCurrent }: FleetNode, current: Current): boolean {
  return revision !== undefined && current !== undefined && !isCurrent && revision.number <= current.number;
}

export function stateBadge(node: FleetNode): Content {
  if (node.state === 'away') return badge('Away', 'error');
  if (node.state === 'stranger') return badge('Another key', 'error');
  if (node.state === 'waiting') return badge('Waiting for a revision', 'warning');
  if (node.state === 'draining') return badge('Draining');
  return obstaclesOf(node).length > 0 ? badge('Not ready', 'error') : badge('Serving', 'success');
}

export function revisionBadge(node: FleetNode, current: Current): Content {
  if (node.state === 'away') return undefined;
  if (node.refusal) return badge(`Refused revision ${node.refusal.number}`, 'error');
  if (isBehind(node, current)) return badge('Behind', 'warning');
  return node.revision && !node.isCurrent && badge('Trying a new revision');
}
