import type { MimeTypes } from '../files/mime-types.ts';
import { sendFile } from '../files/send-file.ts';
import type { Reply } from '../http/exchange.ts';
import { valuesOf, without } from '../http/headers.ts';
import { withoutConditions } from '../pipeline/error-pages.ts';
import { type Outcome, reply } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { textFromWire } from '../text/bytes.ts';
import { brokenAnswer } from './gateway-error.ts';
import { namesOf, SENDFILE_HEADERS } from './headers.ts';

const UNKNOWN_TYPE = 'application/octet-stream';
const NEVER_KEPT = new Set([...SENDFILE_HEADERS, 'content-range']);
const CACHING = ['cache-control', 'expires'];

/**
 * Answers with the file that an application named. The application decides who may cache it, and its type, except that
 * `text/html` is what PHP and others send when they are not told. Its other headers fill in those of the file.
 */
export function sendNamedFile(
  request: Request,
  wirePath: string,
  { status, headers: offered }: Pick<Reply, 'status' | 'headers'>,
  mimeTypes: MimeTypes,
): Outcome {
  if (!wirePath.startsWith('/')) throw brokenAnswer('the file that it names has no absolute path');
  const isErrorPage = status >= 400;
  if (isErrorPage) request.exchange = withoutConditions(request.exchange);
  const outcome = sendFile(request, textFromWire(wirePath), { mimeTypes, followsLink: true });
  if (outcome.kind !== 'reply') return outcome;

  let own = outcome.reply.headers;
  const [type] = valuesOf(offered, 'content-type');
  if (type && (!/^text\/html\b/i.test(type) || valuesOf(own, 'content-type')[0] === UNKNOWN_TYPE)) {
    own = without(own, 'content-type');
  }
  if (CACHING.some((name) => namesOf(offered).has(name))) own = without(own, ...CACHING);
  const headers = [...own, ...without(offered, ...NEVER_KEPT, ...namesOf(own))];
  return reply({ ...outcome.reply, ...(isErrorPage && { status }), headers });
}
