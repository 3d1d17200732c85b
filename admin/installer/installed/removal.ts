// The only place from which an installation's files and databases are deleted.
import type { Draft } from '../../changes/draft.ts';
import { isInUse } from '../config/index.ts';
import type { Installation, RollBackOptions } from '../journal/installation.ts';
import { isServed } from './standing.ts';

/** Resolves to why it is not gone, if it is not. An application that is in use is never touched. */
export async function removeUnused(
  draft: Draft,
  installation: Installation,
  options: RollBackOptions,
): Promise<string | undefined> {
  try {
    // In turn, since an apply that is refused puts the old file back. The undoing itself must not hold up applies.
    const { undoing } = await draft.inTurn(async () => {
      await checkUnused(draft, installation);
      return { undoing: installation.rollBack(options) };
    });
    const [failed] = await undoing;
    return failed && `“${failed.title}” was not undone: ${failed.reason}`;
  } catch (error) {
    installation.release();
    const reason = installation.log.masked((error as Error).message);
    if (options.failure) installation.log.log(options.failure);
    installation.log.log(`Not removed: ${reason}`);
    return reason;
  }
}

async function checkUnused(draft: Draft, installation: Installation): Promise<void> {
  const isLive = await isServed(draft, installation);
  draft.followFile();
  if (draft.readFailure) throw new Error('The configuration cannot be read, and may still use it.');
  if (isInUse(draft.saved(), installation)) throw new Error('The saved configuration uses it.');
  if (isInUse(draft.config, installation)) throw new Error('The draft uses it.');
  if (isLive) {
    throw new Error('The web server is still serving it, from an earlier configuration. Reload the web server first.');
  }
}
