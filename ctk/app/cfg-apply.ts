import { writeFault } from '../config/index.ts';
import { _ } from '../i18n/translate.ts';
import type { Reply } from '../protocol.ts';
import { HTTPError } from './responses.ts';
import { requireScope } from './scope.ts';
import { ValidationError } from './validation.ts';

/**
 * Stores each posted field under its name as a config key; an empty one removes the key and all below it. A post with
 * a field that its form did not render, or with a value that a file cannot hold, changes nothing.
 *
 * @example publish('^/apply$', cfgApplyPost, { method: 'POST' });
 */
export function cfgApplyPost(): Reply {
  const { context, renderedFields } = requireScope('cfgApplyPost');
  const { post, cfg } = context;
  const values = post
    .keys()
    .filter((key) => !renderedFields?.get(key)?.readonly)
    .map((key) => [key, post.get(key, '')] as const);
  if (values.some(([key]) => !renderedFields?.has(key))) throw unshownSetting();
  const faults = values.map(([key, value]) => [key, storageError(key, value)]).filter(([, fault]) => fault);
  if (faults.length) throw new ValidationError(Object.fromEntries(faults));
  // Longest first, so that emptying a key also removes the children that were posted with it.
  for (const [key, value] of values.sort(([a], [b]) => b.length - a.length)) cfg.set(key, value);
  return cfgReplyAjaxOk();
}

export function storageError(key: string, value: string): string | undefined {
  const fault = writeFault(key, value);
  return fault && _(fault);
}

export function unshownSetting(): HTTPError {
  return new HTTPError(403, _('The form sent a setting that it did not show. Reload the page and try again.'));
}

/** The reply for a change to the tree. `modified` says whether there is now anything to save. */
export function cfgReplyAjaxOk(): Reply {
  return { ret: 'ok', modified: requireScope('cfgReplyAjaxOk').context.cfg.hasChanged() };
}
