import { z } from '../../../ctk/index.ts';
import { undoKind } from '../journal/undo-kind.ts';
import { readyCommandSchema } from './entries.ts';
import { popen } from './popen.ts';
import { checkRetcode } from './retcode.ts';

/** Nobody can cancel a rollback, so it must end by itself. */
const TIMEOUT_SECONDS = 600;

/** The author says how the step is taken back. */
export const commandUndo = undoKind({
  schema: readyCommandSchema.extend({
    kind: z.literal('command'),
    check_ret: z.boolean().default(true),
    /** The secrets that the command holds, for a later admin to mask. */
    hidden: z.array(z.string()).default([]),
  }),
  before: (undo, { log }) => ({ ...undo, hidden: log.secretsIn([undo.command, Object.values(undo.env ?? {})].flat()) }),
  async run({ command, env, cd, su, check_ret, hidden }, { installation: { appRoot, log } }) {
    for (const secret of hidden) log.hide(secret);
    const result = await popen(command, { env, cd: cd ?? appRoot, su, log, timeoutSeconds: TIMEOUT_SECONDS });
    if (check_ret) checkRetcode(result, 'The undo command', log);
  },
});
