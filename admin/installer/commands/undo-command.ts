import { z } from '../../../ctk/index.ts';
import { checkStaysWithin } from '../journal/folders.ts';
import { undoKind } from '../journal/undo-kind.ts';
import { readyCommandSchema } from './entries.ts';
import { checkStart, popen } from './popen.ts';
import { checkRetcode } from './retcode.ts';

/** Nobody can cancel a rollback, so it must end by itself. */
const TIMEOUT_SECONDS = 600;

/** The author says how the step is taken back. */
export const commandUndo = undoKind({
  schema: readyCommandSchema.extend({
    kind: z.literal('command'),
    check_ret: z.boolean().default(true),
  }),
  async before(undo, { log }) {
    if ([undo.command, Object.values(undo.env ?? {})].flat().some((text) => log.holdsSecret(text))) {
      throw new Error('An undo is stored with its env, so it cannot hold a password. Give it an entry without one.');
    }
    // An undo that cannot start would stop every rollback.
    await checkStart(undo);
    return undo;
  },
  async run({ command, env, cd, su, check_ret }, { installation: { home, appRoot, log } }) {
    checkStaysWithin(home, cd ?? appRoot);
    const result = await popen(command, { env, cd: cd ?? appRoot, su, log, timeoutSeconds: TIMEOUT_SECONDS });
    if (check_ret) checkRetcode(result, 'The undo command', log);
  },
});
