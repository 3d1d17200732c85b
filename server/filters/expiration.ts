import type { Reply } from '../http/exchange.ts';
import { without } from '../http/headers.ts';
import { PreparedReply } from '../http/prepared-reply.ts';
import type { Request } from '../pipeline/request.ts';
import { formatHttpDate } from '../text/dates.ts';

export interface Expiration {
  /** Undefined for a response that has always expired. */
  readonly maxAge: number | undefined;
  /** The value of Expires, when it does not follow from `maxAge`. */
  readonly fixedDate?: string;
  /** For Cache-Control, besides `max-age`. */
  readonly directives: readonly string[];
}

/** Replaces whatever the handler said about caching. */
export function expire({ settings: { expiration } }: Request, reply: Reply): Reply {
  return expiration ? PreparedReply.filter(reply, expiration, withExpiration) : reply;
}

function withExpiration(reply: Reply, expiration: Expiration): Reply {
  const { maxAge, fixedDate } = expiration;
  const directives = new Set([...(maxAge === undefined ? [] : [`max-age=${maxAge}`]), ...expiration.directives]);
  // A passing failure must not be shown for as long as the page would have been.
  if (reply.status >= 400) directives.add('no-cache');

  const headers = [...without(reply.headers, 'expires', 'cache-control', 'pragma')];
  headers.push(['Expires', fixedDate ?? formatHttpDate(Date.now() + (maxAge ?? 0) * 1000)]);
  if (directives.size > 0) headers.push(['Cache-Control', [...directives].join(', ')]);
  return { ...reply, headers };
}
