import type { z } from 'zod';
import { cfgReplyAjaxOk } from '../../app/cfg-apply.ts';
import { requireScope } from '../../app/scope.ts';
import type { Reply } from '../../protocol.ts';
import { formOf } from './check.ts';
import { changedElsewhere, Edit } from './edit.ts';

/**
 * Stores the post of a `SchemaForm` with the same schema and prefix. If any of it is refused, nothing changes.
 *
 * @example publish('^/apply$', () => cfgApplySchema(settings, 'app'), { method: 'POST' });
 */
export async function cfgApplySchema(schema: z.ZodType, prefix: string): Promise<Reply> {
  const { context, renderedFields = new Map() } = requireScope('cfgApplySchema');
  const { cfg, post } = context;
  const form = formOf(schema, prefix);
  // A check that waits gives other requests time to edit the tree, and a plan is only good for the tree that it saw.
  for (let attempt = 0; attempt < 3; attempt++) {
    const { revision } = cfg;
    const edit = new Edit(cfg, post, renderedFields);
    edit.plan(form, { name: prefix, from: prefix, to: prefix, isInEntry: false });
    await edit.check(schema, prefix);
    if (cfg.revision !== revision) continue;
    edit.commit();
    return cfgReplyAjaxOk();
  }
  throw changedElsewhere('');
}
