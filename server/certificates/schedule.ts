// When a certificate is next ordered. Chance spreads out the orders of many sites and servers.
import type { X509Certificate } from 'node:crypto';
import type { CertificateProblem } from './problems.ts';

const MINUTE_MS = 60_000;
const SOONEST_RENEWAL_MS = 5 * MINUTE_MS;
const LONGEST_PAUSE_MS = 6 * 60 * MINUTE_MS;
const LONGEST_ASKED_PAUSE_MS = 7 * 24 * 60 * MINUTE_MS;
/** These faults cost nothing at the authority, which limits failed validations to a few in an hour. */
const HARMLESS = ['unreachable', 'storage', 'format', 'hook', 'fleet'];
/** Two of the keeper's rounds. */
const COURTESY_MS = 10_000;
const LONGEST_WAIT_FOR_FLEET_MS = 15 * MINUTE_MS;

export interface Life {
  readonly start: number;
  readonly end: number;
}

export function lifeOf({ validFrom, validTo }: X509Certificate): Life {
  return { start: Date.parse(validFrom), end: Date.parse(validTo) };
}

/** When between 33% and 38% of its life is left. Never at once, whatever its dates or this machine's clock say. */
export function renewalTime({ start, end }: Life, now: number): number {
  return Math.round(Math.max(end - (end - start) * (1 / 3 + Math.random() / 20), now + SOONEST_RENEWAL_MS));
}

/** Also if `renewAt` is so late that a clock which ran ahead must have chosen it. */
export function isTimeToRenew(renewAt: number, { start, end }: Life, now: number): boolean {
  return renewAt <= now || (end - now < (end - start) / 4 && renewAt - now > 2 * SOONEST_RENEWAL_MS);
}

/** `count` is the number of failures in a row, with this one. */
export function retryTime({ type, waitMs }: CertificateProblem, count: number, now: number): number {
  const first = (HARMLESS.includes(type) ? 1 : 5) * MINUTE_MS;
  const pause = Math.min(first * 3 ** (count - 1), LONGEST_PAUSE_MS) * (1 + Math.random() / 5);
  return Math.round(now + Math.max(pause, Math.min(waitMs, LONGEST_ASKED_PAUSE_MS)));
}

/** Also if `retryAt` is so late that a clock which ran ahead must have chosen it. */
export function isTimeToRetry(retryAt: number, now: number): boolean {
  return retryAt <= now || retryAt - now > 2 * LONGEST_ASKED_PAUSE_MS;
}

/** How long a node that has failed lets the others go first, in case the fault is its own. */
export function courtesyMs(ownFailures: number): number {
  return ownFailures * COURTESY_MS;
}

/** In the last tenth of a certificate's life, an order by each node is a smaller evil than waiting on for a turn. */
export function mustOrderAlone({ start, end }: Life, waitingSince: number, now: number): boolean {
  return now - waitingSince >= LONGEST_WAIT_FOR_FLEET_MS && end - now < (end - start) / 10;
}
