import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { ConfigNode } from '../../ctk/config/index.ts';
import { AddressSet } from '../config/address-set.ts';
import { addressList, timeLimit } from '../config/fields.ts';
import { type ConfigReader, findChild } from '../config/reader.ts';
import type { SiteContext } from '../modules/module.ts';
import type { Rate } from './counter.ts';

const requestCount = z.number().int().min(1).max(1_000_000);

export const rateLimitKeys = {
  rate_limit: z
    .strictObject({
      requests: requestCount.optional().meta({
        label: 'Request limit',
        help: 'How many requests each client may make in the period. Any more get status 429.',
        placeholder: 'No limit',
      }),
      period: timeLimit.default(60).meta({
        label: 'Limit period',
        help: 'Seconds over which a client regains those requests, one at a time.',
      }),
      burst: requestCount.optional().meta({
        label: 'Burst',
        help: 'How many requests a client that has been quiet may make at once.',
        placeholder: 'The limit',
      }),
      exempt: addressList.optional().meta({
        label: 'Exempt from the limit',
        help: 'Addresses, networks or host names that are never limited, separated by commas.',
        placeholder: 'None',
      }),
    })
    .optional()
    .meta({ label: 'Rate limit', help: 'Limits how often each client may ask. An IPv6 client is its whole /64.' }),
};

export interface RateLimit extends Rate {
  readonly requests: number;
  readonly periodSeconds: number;
  readonly exempt: AddressSet | undefined;
}

export function compileRateLimit(
  site: ConfigNode,
  rule: ConfigNode,
  settings: z.output<typeof rateLimitKeys.rate_limit>,
  reader: ConfigReader,
  { dependOn }: SiteContext,
): RateLimit | undefined {
  if (!settings) return undefined;
  const key = `${rule.key}!rate_limit`;
  if (settings.requests === undefined) {
    reader.warn(key, 'No number of requests is given, so nothing is limited.', `add ${key}!requests.`);
    return undefined;
  }
  const { requests, period, burst = requests, exempt } = settings;
  // Entry numbers are left out, so that the counts follow a rule that is moved.
  const isForUsers = /!user_dir!/i.test(rule.key);
  const place = [findChild(site, 'nick'), findChild(site, 'match'), findChild(rule, 'match')].map(contentOf);
  const identity = JSON.stringify([place, isForUsers, requests, period, burst]);
  return {
    id: createHash('sha256').update(identity).digest('base64url').slice(0, 16),
    intervalMs: (1000 * period) / requests,
    burst,
    requests,
    periodSeconds: period,
    exempt: exempt && new AddressSet(exempt, `${key}!exempt`, dependOn),
  };
}

/** What a key and those below it say, in whatever order they are written and however lists are numbered. */
function contentOf(node: ConfigNode | undefined): string {
  const children = [...(node?.children.values() ?? [])];
  const parts = children.map((child) => child.name.toLowerCase().replace(/^\d+$/, '') + contentOf(child));
  return `(${JSON.stringify(node?.value ?? '')}${parts.sort().join('')})`;
}
