import { z } from 'zod';
import { forwardAuthKeys } from '../../auth/forward/settings.ts';
import { ruleAuthKeys } from '../../auth/rule-auth.ts';
import { rateLimitKeys } from '../../limits/settings.ts';
import { moduleSlot } from '../../modules/module.ts';
import { addressList, directoryPath, timeLimit } from '../fields.ts';
import { ruleResponseKeys } from './response.ts';

export const ruleSchema = z.strictObject({
  match: moduleSlot('matcher').meta({ label: 'Match', help: 'The requests that this rule applies to.' }),
  // Its key lies below `match`, but it is the rule's: an operand of `and`, `or` or `not` has none.
  'match!final': z.boolean().default(true).meta({
    label: 'Final',
    help: 'Stop at this rule. When off, lower rules supply whatever this one leaves unset.',
  }),
  handler: moduleSlot('handler').optional().meta({ label: 'Handler', help: 'What answers the request.' }),
  document_root: directoryPath.optional().meta({
    label: 'Document root',
    help: "Serve from this directory instead of the virtual server's. A matched directory is taken off the path first.",
  }),
  allow_from: addressList.optional().meta({
    label: 'Allow from',
    help: 'Addresses, networks or host names, separated by commas. Everyone else is refused.',
    placeholder: 'Everyone',
  }),
  only_secure: z.boolean().default(false).meta({
    label: 'HTTPS only',
    help: 'Refuse these requests unless they come over TLS.',
  }),
  ...ruleAuthKeys,
  ...forwardAuthKeys,
  ...rateLimitKeys,
  ...ruleResponseKeys,
  timeout: timeLimit.optional().meta({
    label: 'Timeout',
    help: "Seconds of silence allowed for these requests, instead of the server's timeout.",
    advanced: true,
  }),
  no_log: z.boolean().default(false).meta({
    label: 'Skip the log',
    help: 'Leave these requests out of the access log.',
    advanced: true,
  }),
  disabled: z.boolean().default(false).meta({ label: 'Disabled', help: 'Keep the rule, but pass over it.' }),
});
