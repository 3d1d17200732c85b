// What is said of the checks that count a request or ask a service. Neither is done for a request that is explained.
import { consult } from '../auth/forward/phases.ts';
import { servedUri } from '../auth/forward/question.ts';
import type { ForwardAuth } from '../auth/forward/settings.ts';
import { clientOf } from '../limits/phases.ts';
import type { RateLimit } from '../limits/settings.ts';
import type { Outcome } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { wireFromText } from '../text/bytes.ts';
import { ANY_USER } from './login.ts';

export interface Supposition {
  readonly text: string;
  readonly assumption?: string;
  /** Set if the request is refused whatever is supposed. */
  readonly outcome?: Outcome;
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

/** Stands in for `checkWithService`. The service is taken to agree, and to name `user` if there is one. */
export async function assumeApproval(request: Request, service: ForwardAuth, user?: string): Promise<Supposition> {
  const [userHeader = ''] = service.userHeaders;
  const headers = user && user !== ANY_USER ? [[userHeader, wireFromText(user)] as const] : [];
  const outcome = await consult(request, service, async () => ({ status: 200, headers, body: undefined }));
  if (outcome)
    return { text: 'The authentication service cannot be asked about a request that names no host.', outcome };
  const asked = service.label.replace(/^\//, 'The path /');
  const copying = service.copied.length > 0 ? `, with its ${service.copied.join(', ')} in place of the client's` : '';
  return {
    text: `${asked} is asked about ${request.exchange.method} ${servedUri(request)}. A 2xx answer lets the request pass${copying}. Any other goes to the client.`,
    assumption: 'The authentication service is taken to let the request pass. It is not asked.',
  };
}
