// The step of an apply that differs between one machine and a fleet: having the saved files served.
import type { Config } from '../../ctk/index.ts';
import { engineStatus, type Fleet, type RolloutOptions, type RolloutResult, reloadEngine } from '../../server/index.ts';
import { Rollouts } from '../fleet/rollout.ts';
import { count } from '../pages/parts.ts';
import { withoutSecrets } from './checker.ts';
import type { Draft } from './draft.ts';

export interface Delivery {
  /** `refused` is the configuration's fault, and `unavailable` is not. `stopped` is no failure: nothing runs to refuse. */
  outcome: 'live' | 'stopped' | 'refused' | 'unavailable';
  summary: string;
  problems: RolloutResult['problems'];
  /** Only in a fleet. */
  nodes?: RolloutResult['nodes'];
}

export function goLive(
  draft: Draft,
  config: Config,
  options: Pick<RolloutOptions, 'note' | 'replaces'>,
): Promise<Delivery> {
  // A copy, since the draft can be edited while the nodes are at work.
  return draft.fleet ? rollOut(draft, draft.fleet, config.copy(), options) : reloadIfRunning(draft.file);
}

/** The same for files that a killed admin had saved over `previous`. */
export async function resumeGoingLive(
  draft: Draft,
  config: Config,
  note: string,
  previous: () => Config | undefined,
): Promise<Delivery['outcome']> {
  const { fleet } = draft;
  let replaces: string[] | undefined;
  if (fleet) {
    const current = await fleet
      .recover()
      .then(() => fleet.current())
      .catch(() => null);
    if (current === null) return 'unavailable';
    if (current?.digest === fleet.digestOf(config)) return 'live';
    // What was published since is not overwritten unasked. The review shows the difference.
    const replaced = current && previous();
    if (current && (!replaced || current.digest !== fleet.digestOf(replaced))) return 'unavailable';
    replaces = current ? [current.digest] : [];
  }
  const { outcome, summary, ...details } = await goLive(draft, config, { note, replaces });
  const undone = outcome === 'refused' ? ' The file has gone back; the history has the change.' : '';
  const report = {
    ...details,
    ok: outcome === 'live',
    summary: `An interrupted apply was taken up again. ${summary}${undone}`,
  };
  if (fleet) Rollouts.of(draft).keep(report);
  return outcome;
}

async function reloadIfRunning(file: string): Promise<Delivery> {
  const result = await engineStatus(file)
    .then((status) => status && reloadEngine(file))
    .catch(failed);
  if (!result)
    return { outcome: 'stopped', summary: 'Saved. The web server is stopped; start it from Home.', problems: [] };
  const { ok, problems } = result;
  return ok
    ? { outcome: 'live', summary: 'Saved and applied. The web server is serving the new configuration.', problems }
    : { outcome: 'refused', summary: 'The web server refused the change, and is serving as before.', problems };
}

async function rollOut(draft: Draft, fleet: Fleet, config: Config, options: RolloutOptions): Promise<Delivery> {
  const rollouts = Rollouts.of(draft);
  const result = await fleet
    .rollOut(config, { ...options, onProgress: (progress) => rollouts.advance(progress) })
    .catch(failed);
  const details = { nodes: result.nodes, problems: withoutSecrets(config, result.problems) };
  const those = (...outcomes: string[]): number =>
    result.nodes.filter(({ outcome }) => outcomes.includes(outcome)).length;
  if (result.ok) {
    const [all, applied] = [result.nodes.length, those('applied')];
    const share =
      applied < all ? `${applied} of ${count(all, 'node')}; the others catch up when they can` : count(all, 'node');
    return {
      outcome: 'live',
      summary: `Saved and rolled out. The fleet's revision ${result.number} is on ${share}.`,
      ...details,
    };
  }
  if (result.isInvalid) return { outcome: 'refused', summary: 'A fleet cannot take this configuration.', ...details };
  const refusals = those('refused', 'failed');
  if (refusals > 0) {
    return {
      outcome: 'refused',
      summary: `The rollout was called off: the change failed on ${count(refusals, 'node')}.`,
      ...details,
    };
  }
  return { outcome: 'unavailable', summary: 'The change could not be rolled out.', ...details };
}

function failed({ message }: Error): RolloutResult {
  return { ok: false, problems: [{ severity: 'error', key: '', reason: message }], nodes: [] };
}
