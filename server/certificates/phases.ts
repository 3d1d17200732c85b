import type { Outcome } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';

export function answerChallenge(_request: Request): Outcome | Promise<Outcome | undefined> | undefined {
  return undefined;
}
