// Where an installation stands. The configuration has the last word, since anyone may have edited that.
import type { Draft } from '../../changes/draft.ts';
import { isInUse } from '../config/index.ts';
import type { Installation } from '../journal/installation.ts';

export type Standing =
  | 'installing'
  | 'undoing'
  /** Only the draft has it. */
  | 'arriving'
  /** Another admin's draft may have it. */
  | 'elsewhere'
  | 'installed'
  /** Only the saved file has it. */
  | 'leaving'
  | 'unfinished'
  | 'orphan'
  | 'failed'
  | 'kept';

export function standingOf(draft: Draft, installation: Installation): Standing {
  const { status } = installation;
  if (status === 'installing' || status === 'undoing' || status === 'failed' || status === 'kept') return status;
  if (status === 'removed') return 'undoing';
  const isSaved = isInUse(draft.saved(), installation);
  const isDrafted = draft.hasChanges() ? isInUse(draft.config, installation) : isSaved;
  if (isSaved) return isDrafted ? 'installed' : 'leaving';
  if (isDrafted) return 'arriving';
  if (status === 'drafted' && hasOtherDrafts(draft)) return 'elsewhere';
  return status === 'installed' || status === 'uninstalling' ? 'orphan' : 'unfinished';
}

export function needsCleanUp(standing: Standing): boolean {
  return standing === 'unfinished' || standing === 'orphan';
}

function hasOtherDrafts({ store }: Draft): boolean {
  const { running = [], waiting = [] } = store?.others() ?? {};
  return running.length + waiting.length > 0;
}
