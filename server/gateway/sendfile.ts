import type { MimeTypes } from '../files/mime-types.ts';
import { sendFile } from '../files/send-file.ts';
import type { HeaderList } from '../http/exchange.ts';
import { valuesOf, without } from '../http/headers.ts';
import { type Outcome, reply } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { textFromWire } from '../text/bytes.ts';
import { brokenAnswer } from './gateway-error.ts';
import { namesOf, SENDFILE_HEADERS } from './headers.ts';

const UNKNOWN_TYPE = 'application/octet-stream';
const NEVER_KEPT = new Set([...SENDFILE_HEADERS, 'content-range']);
const TYPE = new Set(['content-type']);

/** Answers with the file that an application named. Its headers fill in those that the file does not set. */
export function sendNamedFile(request: Request, wirePath: string, offered: HeaderList, mimeTypes: MimeTypes): Outcome {
  if (!wirePath.startsWith('/')) throw brokenAnswer('the file that it names has no absolute path');
  const outcome = sendFile(request, textFromWire(wirePath), { mimeTypes, followsLink: true });
  if (outcome.kind !== 'reply') return outcome;

  const { headers } = outcome.reply;
  const knowsBetter = valuesOf(headers, 'content-type')[0] === UNKNOWN_TYPE && namesOf(offered).has('content-type');
  const own = knowsBetter ? without(headers, ...TYPE) : headers;
  return reply({ ...outcome.reply, headers: [...own, ...without(without(offered, ...NEVER_KEPT), ...namesOf(own))] });
}
