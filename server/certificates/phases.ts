import type { HeaderList } from '../http/exchange.ts';
import { type Outcome, reply } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { holdingsOf } from './holdings.ts';

const PREFIX = '/.well-known/acme-challenge/';
const HEADERS: HeaderList = [
  ['Content-Type', 'application/octet-stream'],
  ['Cache-Control', 'no-store'],
];

/** HTTP-01: RFC 8555 §8.3. Any other token goes on to the rules, since it may be another ACME client's. */
export function answerChallenge({ runtime, target }: Request): Promise<Outcome | undefined> | undefined {
  if (!target.path.startsWith(PREFIX)) return undefined;
  // Not by way of `runtime.tls`: the order may be that of a node with a later configuration.
  return holdingsOf(runtime.shared)
    .findChallenge(target.path)
    .then((challenge) => {
      if (challenge?.type !== 'http-01') return undefined;
      return reply({ status: 200, headers: HEADERS, body: Buffer.from(challenge.answer) });
    });
}
