import { chooseEncoder, withVary } from '../filters/negotiation.ts';
import type { Reply } from '../http/exchange.ts';
import { PreparedReply } from '../http/prepared-reply.ts';
import { type Outcome, reply, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { type FileOptions, sendFile, sendSibling } from './send-file.ts';
import { type Sibling, siblingsOf } from './siblings.ts';

/** The compressed copy that this client gets in place of the requested file, if any. It only looks. */
export function chooseSibling({ file, exchange, site }: Request, { followsLink }: FileOptions): Sibling | undefined {
  const allowed = siblingsOf(file)?.filter(
    ({ path, involvesLink }) => (followsLink || !involvesLink) && !site.concealed.some((test) => test(path)),
  );
  return allowed?.length ? chooseEncoder(exchange, allowed) : undefined;
}

/** Answers with the requested file, or with a compressed copy of it. */
export function sendPrecompressed(request: Request, options: FileOptions): Outcome {
  const sibling = chooseSibling(request, options);
  const outcome = (sibling && sendSibling(request, sibling, options)) ?? sendFile(request, request.file, options);
  if (outcome.kind === 'reply') return reply(PreparedReply.filter(outcome.reply, varied, varied));
  const isAboutVariant = outcome.kind === 'status' && (outcome.status === 412 || outcome.status === 416);
  return isAboutVariant ? status(outcome.status, withVary(outcome.headers)) : outcome;
}

function varied(answer: Reply): Reply {
  return { ...answer, headers: withVary(answer.headers) };
}
