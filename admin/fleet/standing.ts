// How the saved file stands to what the fleet serves, and whether a rollout could work now.
import { type Content, html, Link, Notice } from '../../ctk/index.ts';
import type { Fleet, FleetNode, FleetRevision } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { describeFault } from './faults.ts';

export const COMPARISON_URL = '/changes/fleet';

export type FleetStanding =
  | { fault: string }
  | {
      fault?: undefined;
      nodes: FleetNode[];
      current: FleetRevision | undefined;
      /** Whether the fleet's revision has the settings of the saved file. */
      isInStep: boolean;
    };

export async function standingOf(draft: Draft, fleet: Fleet): Promise<FleetStanding> {
  try {
    const [nodes, current] = await Promise.all([fleet.nodes(), fleet.current()]);
    return { nodes, current, isInStep: current?.digest === fleet.digestOf(draft.saved()) };
  } catch (error) {
    return { fault: describeFault(error) };
  }
}

/** Whether the saved file, as it stands, has yet to be rolled out. */
export function isFileWaiting(standing: FleetStanding | undefined): boolean {
  return standing !== undefined && standing.fault === undefined && !standing.isInStep;
}

export function standingNotices(standing: FleetStanding, { isReview = false } = {}): Content {
  const kept = 'Your edits stay in the draft meanwhile.';
  if (standing.fault !== undefined) {
    const text = `${standing.fault} The nodes go on serving, but nothing can be rolled out until that is mended. ${kept}`;
    return new Notice('error', text, { id: 'fleet-away' });
  }
  const { nodes, current, isInStep } = standing;
  const hasNode = nodes.some(({ state }) => state === 'serving' || state === 'waiting');
  const nobody = html`No node is running, so nothing can be rolled out. Start <code>ctk-server --fleet</code> with this admin's URL and key. ${kept}`;
  const review = !isReview && [new Link('/changes', 'Review and roll out'), '.'];
  const difference = current
    ? html`The saved file differs from the fleet's revision ${current.number}: it was edited by hand, or something else rolled out.
        A rollout replaces all of that revision. ${new Link(COMPARISON_URL, 'See what it would change')}.`
    : html`The fleet has no revision yet, so the saved file is not being served. ${review}`;
  return [
    !hasNode && new Notice('warning', nobody, { id: 'fleet-empty' }),
    !isInStep && new Notice(current ? 'warning' : 'information', difference, { id: 'fleet-differs' }),
  ];
}
