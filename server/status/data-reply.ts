import { contentTypeOf, type Notation, toNotation } from '../notation.ts';
import { type Outcome, reply } from '../pipeline/outcome.ts';

export function dataReply(value: unknown, notation: Notation = 'json'): Outcome {
  const headers = [
    ['Content-Type', contentTypeOf(notation)],
    ['Cache-Control', 'no-store'],
  ] as const;
  return reply({ status: 200, headers, body: Buffer.from(toNotation(value, notation)) });
}
