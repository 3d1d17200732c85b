import { ValidationError } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { abridge } from '../../pages/entries.ts';
import { footprintOf, removeFootprint, usesOf } from '../config/index.ts';
import { type PendingChange, PendingChanges } from './pending.ts';
import { type Standing, standingOf } from './standing.ts';

export const STATE_CHANGED = 'Its state has changed since this page was opened. Reload the page.';

/** Takes the application out of the draft, or changes nothing. Its files stay until the saved file lacks it too. */
export function draftRemoval(draft: Draft, standing: Standing, change: PendingChange): Promise<void> {
  const { installation, keepData } = change;
  return draft.inTurn(() => {
    if (standingOf(draft, installation) !== standing) throw new ValidationError({ '': STATE_CHANGED });
    const footprint = footprintOf(installation);
    const trial = draft.config.copy();
    if (footprint) removeFootprint(trial, footprint);
    const uses = usesOf(trial, installation);
    if (uses.length > 0) {
      const advice = 'They were not written by its installer, so change or remove them first.';
      throw new ValidationError({ '': `These settings lead to its files: ${abridge(uses)}. ${advice}` });
    }

    installation.remember('deletesData', !keepData);
    // One that is half removed stays unfinished, and waits for a clean-up once this is saved.
    if (standing === 'installed' && installation.status !== 'unfinished') installation.setStatus('uninstalling');
    installation.log.log(`Taken out of the draft. Its data is to be ${keepData ? 'kept' : 'deleted'}.`);
    if (footprint) removeFootprint(draft.config, footprint);
    PendingChanges.of(draft).add(change);
  });
}
