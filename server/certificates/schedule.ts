// When a certificate is next ordered. Chance spreads out the orders of many sites and servers.
import type { X509Certificate } from 'node:crypto';
import type { CertificateProblem } from './problems.ts';

const MINUTE_MS = 60_000;
const LONGEST_PAUSE_MS = 6 * 60 * MINUTE_MS;
const LONGEST_ASKED_PAUSE_MS = 7 * 24 * 60 * MINUTE_MS;
/** These faults cost nothing at the authority, which limits failed validations to a few in an hour. */
const HARMLESS = ['unreachable', 'storage', 'format', 'hook'];

/** When between 33% and 38% of its life is left. Never at once, whatever its dates or this machine's clock say. */
export function renewalTime({ validFrom, validTo }: X509Certificate): number {
  const [start, end] = [Date.parse(validFrom), Date.parse(validTo)];
  return Math.round(Math.max(end - (end - start) * (1 / 3 + Math.random() / 20), Date.now() + 5 * MINUTE_MS));
}

/** `count` is the number of failures in a row, with this one. */
export function retryTime({ type, waitMs }: CertificateProblem, count: number): number {
  const first = (HARMLESS.includes(type) ? 1 : 5) * MINUTE_MS;
  const pause = Math.min(first * 3 ** (count - 1), LONGEST_PAUSE_MS) * (1 + Math.random() / 5);
  return Math.round(Date.now() + Math.max(pause, Math.min(waitMs, LONGEST_ASKED_PAUSE_MS)));
}
