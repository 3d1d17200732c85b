import { ValidationError } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { abridge } from '../../pages/entries.ts';
import { footprintOf, removeFootprint, usesOf } from '../config/index.ts';
import { type PendingChange, PendingChanges } from './pending.ts';
import { standingOf } from './standing.ts';

/** Takes the application out of the draft, or changes nothing. Its files stay until the saved file lacks it too. */
export function draftRemoval(draft: Draft, change: PendingChange): Promise<void> {
  const { installation, keepData } = change;
  return draft.inTurn(() => {
    const standing = standingOf(draft, installation);
    if (standing !== 'installed' && standing !== 'arriving' && standing !== 'leaving') {
      throw new ValidationError({ '': 'It is no longer in the configuration. Reload the page.' });
    }
    const footprint = footprintOf(installation);
    const trial = draft.config.copy();
    if (footprint) removeFootprint(trial, footprint);
    const uses = usesOf(trial, installation);
    if (uses.length > 0) {
      const advice = 'They were not written by its installer, so change or remove them first.';
      throw new ValidationError({ '': `These settings lead to its files: ${abridge(uses)}. ${advice}` });
    }

    const isNew = standing === 'arriving' && installation.status === 'drafted';
    installation.remember('deletesData', !keepData);
    if (!isNew) installation.setStatus('uninstalling');
    installation.log.log(`Taken out of the draft. Its data is to be ${keepData ? 'kept' : 'deleted'}.`);
    if (footprint) removeFootprint(draft.config, footprint);
    PendingChanges.of(draft).add(change);
  });
}
