import type { HeaderList } from '../http/exchange.ts';
import { type Outcome, reply } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';

const HEADERS: HeaderList = [
  ['Content-Type', 'application/octet-stream'],
  ['Cache-Control', 'no-store'],
];

/** HTTP-01: RFC 8555 §8.3. Any other token goes on to the rules, since it may be another ACME client's. */
export function answerChallenge({ runtime, target }: Request): Outcome | undefined {
  if (!runtime.tls?.holdings.challenges.length) return undefined;
  for (const challenge of runtime.tls.holdings.challenges) {
    if (challenge.type !== 'http-01' || challenge.path !== target.path) continue;
    return reply({ status: 200, headers: HEADERS, body: Buffer.from(challenge.answer) });
  }
  return undefined;
}
