import type { Balancer } from '../modules/module.ts';
import type { Request } from '../pipeline/request.ts';
import type { RequestHead } from './proxy/request-head.ts';
import type { Source } from './source.ts';
import type { Variables } from './variables.ts';

/** What a handler would pass to a back end, which would then decide the response. */
export interface Handover {
  readonly kind: 'handover';
  /** Such as `FastCGI`. */
  readonly protocol: string;
  readonly sources?: readonly Source[];
  /** Any of the sources may be first. Otherwise they are in the order in which they are tried. */
  readonly takesTurns?: boolean;
  /** Of sources that take turns: the one with the fewest requests in progress goes first. */
  readonly picksLeastBusy?: boolean;
  readonly file?: string;
  readonly variables?: Variables;
  /** As the first source would get it. */
  readonly head?: RequestHead;
}

/** For a handler that answers from the state of the server itself. */
export const TO_RUNNING_SERVER: Handover = { kind: 'handover', protocol: 'internal' };

/** Takes no turn from the balancer. */
export function handOver(protocol: string, request: Request, balancer: Balancer | undefined): Handover {
  if (!balancer) return { kind: 'handover', protocol };
  const { takesTurns } = balancer;
  return {
    kind: 'handover',
    protocol,
    takesTurns,
    picksLeastBusy: balancer.occupy !== undefined,
    sources: takesTurns ? balancer.sources : balancer.candidates(request),
  };
}
