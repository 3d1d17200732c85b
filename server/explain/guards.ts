// What is said of the checks that count a request or ask a service. Neither is done for a request that is explained.
import { clientOf } from '../limits/phases.ts';
import type { RateLimit } from '../limits/settings.ts';
import type { Request } from '../pipeline/request.ts';

export interface Supposition {
  readonly text: string;
  readonly assumption?: string;
}

export function describeRateLimit({ requests, periodSeconds, burst }: RateLimit): string {
  return `${requests} in ${periodSeconds} s for each client, up to ${burst} at once`;
}

/** Stands in for `checkRateLimit`. */
export function assumeWithinLimit(request: Request, limit: RateLimit): Supposition {
  if (request.limitsMet?.includes(limit)) return { text: 'The request has met this rate limit already.' };
  request.limitsMet = [...(request.limitsMet ?? []), limit];
  const { address } = request.received.peer;
  if (limit.exempt?.has(address)) return { text: `The client ${address} is exempt from the rate limit.` };
  return {
    text: `The request counts against the rate limit of ${clientOf(address)}. Over the limit, it would get 429.`,
    assumption: 'The client is taken to be within its rate limit. Nothing is counted.',
  };
}
