// Where an installation stands. The configuration has the last word, since anyone may have edited that.

import type { Config } from '../../../ctk/index.ts';
import { liveConfig } from '../../../server/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { abridge } from '../../pages/entries.ts';
import { footprintOf, isConfigured, isInUse, usesOf } from '../config/index.ts';
import type { Installation } from '../journal/installation.ts';

export type Standing =
  | 'installing'
  | 'undoing'
  /** Only the draft has it, and it has never been live. */
  | 'arriving'
  /** Only the draft has it, but it may have been live: an earlier configuration was restored, say. */
  | 'returning'
  /** Another admin's draft may have it. */
  | 'elsewhere'
  | 'installed'
  /** Only the saved file has it. */
  | 'leaving'
  /** Only the running web server has it. */
  | 'served'
  | 'unfinished'
  | 'orphan'
  | 'failed'
  | 'kept';

/** By the draft and the saved file alone. What is shown or offered to the operator comes from `liveStandingOf`. */
export function standingOf(draft: Draft, installation: Installation): Standing {
  const { status } = installation;
  if (status === 'installing' || status === 'undoing' || status === 'failed' || status === 'kept') return status;
  if (status === 'removed') return 'undoing';
  const isSaved = isInUse(draft.saved(), installation);
  const isDrafted = draft.hasChanges() ? isInUse(draft.config, installation) : isSaved;
  if (isSaved) return isDrafted ? 'installed' : 'leaving';
  if (isDrafted) return status === 'drafted' ? 'arriving' : 'returning';
  if (status === 'drafted' && hasOtherDrafts(draft)) return 'elsewhere';
  return status === 'installed' || status === 'uninstalling' ? 'orphan' : 'unfinished';
}

export async function liveStandingOf(draft: Draft, installation: Installation): Promise<Standing> {
  const standing = standingOf(draft, installation);
  if (!needsCleanUp(standing)) return standing;
  // A server that does not answer may be serving it.
  return (await isServed(draft, installation).catch(() => true)) ? 'served' : standing;
}

export async function isServed({ file, fleet }: Draft, installation: Installation): Promise<boolean> {
  const served = await liveConfig(fleet ?? file);
  return served !== undefined && isInUse(served, installation);
}

/** Says so if `config` has lost the application's site or rules, and still leads to its files: by a source, say. */
export function remnantNote(config: Config, installation: Installation): string | undefined {
  const footprint = footprintOf(installation);
  const uses = footprint && !isConfigured(config, footprint) ? usesOf(config, installation) : [];
  return uses.length > 0
    ? `Its site or rules are gone, but these settings lead to its files: ${abridge(uses)}.`
    : undefined;
}

export function needsCleanUp(standing: Standing): boolean {
  return standing === 'unfinished' || standing === 'orphan';
}

export function hasOtherDrafts({ store }: Draft): boolean {
  const { running = [], waiting = [] } = store?.others() ?? {};
  return running.length + waiting.length > 0;
}
