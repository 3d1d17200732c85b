import type { Answer } from '../answer.ts';
import { SourceDown } from '../connect.ts';
import { type Forwarding, forward, NoAnswer } from './forward.ts';

/** Sends one request, to one source after another. Once sent it is repeated at most once, lest it crash them all. */
export function sender(isRepeatable: boolean): (forwarding: Forwarding) => Promise<Answer> {
  let mayRepeat = isRepeatable;
  return (forwarding) =>
    forward(forwarding).catch((error) => {
      if (!(error instanceof NoAnswer) || !mayRepeat || forwarding.exchange.hasEnded) throw error;
      mayRepeat = false;
      if (error.wasReused) return forward({ ...forwarding, pool: undefined });
      throw new SourceDown(error.message);
    });
}
