// The open challenges. A node looks one up when the authority asks, so it need not have heard of the order, or of the site.
import { withPatience } from '../../../redis/patience.ts';
import type { FleetLink } from '../../fleet/link.ts';
import { type Challenge, subjectOf } from '../holdings.ts';

const FORMAT_VERSION = 1;
/** Longer than a validation may take. It clears up after a node that dies. */
const LIFETIME_MS = 300_000;
const LOOKUP_SECONDS = 2;

const GET = `return { redis.call('MGET', KEYS[1])[1] or '', tonumber(redis.call('TIME')[1]) * 1000 }`;
/** The node that has taken over may have put its own there. */
const WITHDRAW = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end return 0`;

interface Posted {
  readonly version: number;
  readonly challenge: Challenge;
  /** Inside the seal, so that one which is put back later is not answered. */
  readonly expiresAt: number;
}

/** Resolves, once every node can find it, to a function that withdraws it. `now` is by Redis's clock. */
export async function postChallenge(link: FleetLink, challenge: Challenge, now: number): Promise<() => void> {
  const subject = subjectOf(challenge);
  const key = link.key('certificates', 'challenge', subject);
  const posted: Posted = { version: FORMAT_VERSION, challenge, expiresAt: now + LIFETIME_MS };
  const sealed = link.seal(`challenge ${subject}`, posted);
  await link.redis.send('SET', key, sealed, 'PX', LIFETIME_MS);
  return () => void link.redis.evaluate(WITHDRAW, [key], [sealed]).catch(() => {});
}

/** Undefined if there is none, or Redis does not say. */
export async function findChallenge(link: FleetLink, subject: string): Promise<Challenge | undefined> {
  const lookup = link.redis.evaluate<[string, number]>(GET, [link.key('certificates', 'challenge', subject)]);
  const [sealed, now = 0] = await withPatience(lookup, LOOKUP_SECONDS).catch(() => []);
  const posted = link.open<Posted>(`challenge ${subject}`, sealed);
  return posted?.version === FORMAT_VERSION && posted.expiresAt > now ? posted.challenge : undefined;
}
