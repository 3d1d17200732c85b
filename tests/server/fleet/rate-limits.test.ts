import { describe, expect, onTestFinished, test } from 'vitest';
import { FleetLink } from '../../../server/fleet/link.ts';
import { FleetCounter } from '../../../server/limits/fleet-counter.ts';
import { findPeer } from '../../support/peers.ts';
import { FLEET_KEY, startRedis } from '../../support/redis.ts';

const HOUR = 3_600_000;
const RATE = { id: 'a', intervalMs: HOUR, burst: 5 };

async function join({ url }) {
  const link = new FleetLink({ url, key: FLEET_KEY });
  onTestFinished(() => link.close());
  await link.redis.tried;
  const counter = new FleetCounter(link);
  return { link, take: (wanted, client = '192.0.2.1', rate = RATE) => counter.take(rate, client, wanted) };
}

describe.skipIf(!findPeer('redis'))('rate limits in a fleet', () => {
  test('nodes share one allowance for each client, whose count expires', async () => {
    await using redis = await startRedis();
    const [one, two] = [await join(redis), await join(redis)];
    expect(await one.take(3)).toEqual({ granted: 3, waitMs: 0 });
    expect(await two.take(3)).toEqual({ granted: 2, waitMs: expect.closeTo(HOUR, -5) });
    expect(await one.take(1)).toMatchObject({ granted: 0 });
    expect(await two.take(9, '192.0.2.2')).toMatchObject({ granted: 5 });
    expect(await redis.client.send('PTTL', one.link.key('rate', 'a', '192.0.2.1'))).toBeCloseTo(5 * HOUR, -5);
    expect(await one.take(7, 'quick', { id: 'b', intervalMs: 0.01, burst: 100_000 })).toMatchObject({ granted: 7 });
  });

  test.each([
    ['killed', 'kill', 'restart'],
    ['frozen', 'freeze', 'thaw'],
  ])('while Redis is %s, a node goes on from its own count', async (_, away, back) => {
    await using redis = await startRedis();
    const [one, two] = [await join(redis), await join(redis)];
    await one.take(3);
    await redis[away]();
    expect(await one.take(9)).toMatchObject({ granted: 2 });
    expect(await one.take(1)).toMatchObject({ granted: 0 });

    await redis[back]();
    await expect.poll(() => Promise.all([one, two].map(({ link }) => link.redis.send('PING')))).toHaveLength(2);
    await one.take(4, '192.0.2.2');
    expect(await two.take(4, '192.0.2.2')).toMatchObject({ granted: 1 });
  });
});
