import type { ConfigProblem } from '../../ctk/config/index.ts';

/** Where a node stands in a rollout. The first three occur only while it runs. */
export type NodeOutcome =
  /** It has not answered yet. */
  | 'checking'
  /** It can load the revision, and waits for its turn. */
  | 'checked'
  /** It serves the revision, on trial. */
  | 'swapped'
  | 'applied'
  /** Its check found errors, so it never served the revision. */
  | 'refused'
  /** It could not swap, or was not ready afterwards. */
  | 'failed'
  /** It stopped answering. It goes back by itself. */
  | 'silent'
  /** It served the revision, and has gone back. */
  | 'restored'
  /** The rollout ended before its turn. */
  | 'unchanged'
  /** It was away, or was being stopped, and took no part. */
  | 'away';

export interface RolloutProgress {
  step: 'checking' | 'first' | 'rest' | 'committing' | 'restoring';
  /** The number that the revision will have. */
  number: number;
  nodes: { name: string; outcome: NodeOutcome }[];
}

export interface RolloutOptions {
  note?: string;
  /** The digests of the revisions that this one may replace. By default, any. */
  replaces?: readonly string[];
  /** Called at each step, and whenever a node's outcome changes. */
  onProgress?(progress: RolloutProgress): void;
  /** How long after its swap a node must still be ready: 2 seconds, or up to 120. */
  watchSeconds?: number;
}

export interface RolloutResult {
  ok: boolean;
  /** Of the new revision, if `ok`. */
  number?: number;
  /** The configuration has errors or is too large, so no node was asked, and trying again is of no use. */
  isInvalid?: true;
  /** There may be warnings, even if `ok`. */
  problems: (ConfigProblem & { node?: string })[];
  nodes: RolloutProgress['nodes'];
}

export function errorProblem(reason: string, fix?: string): ConfigProblem {
  return { severity: 'error', key: '', reason, fix };
}

export function warningProblem(reason: string, fix?: string): ConfigProblem {
  return { ...errorProblem(reason, fix), severity: 'warning' };
}
