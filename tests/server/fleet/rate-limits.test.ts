import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { FleetLink } from '../../../server/fleet/link.ts';
import { MAX_CLIENTS } from '../../../server/limits/counter.ts';
import { FleetCounter } from '../../../server/limits/fleet-counter.ts';
import { findPeer } from '../../support/peers.ts';
import { FLEET_KEY, startRedis } from '../../support/redis.ts';

const HOUR = 3_600_000;
const RATE = { id: 'a', intervalMs: HOUR, burst: 5 };

/** It has more patience than a node, so that a busy machine does not make Redis seem slow. */
async function join({ url }, patienceSeconds = 30) {
  const link = new FleetLink({ url, key: FLEET_KEY });
  onTestFinished(() => link.close());
  await link.redis.tried;
  const counter = new FleetCounter(link, patienceSeconds);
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
    expect(await redis.client.send('PTTL', one.link.key('rate', 'a'))).toBeCloseTo(5 * HOUR, -5);
    expect(await one.take(7, 'quick', { id: 'b', intervalMs: 0.01, burst: 100_000 })).toMatchObject({ granted: 7 });
  });

  test('a flood of clients takes bounded room, frees none who owes more, and gives the room back', async () => {
    await using redis = await startRedis();
    const [one, two] = [await join(redis), await join(redis)];
    const key = one.link.key('rate', 'a');
    const size = () => redis.client.send('ZCARD', key);
    await one.take(5);
    const fill = `for n = 2, ARGV[1] do redis.call('ZADD', KEYS[1], ARGV[2], n) end`;
    await redis.client.evaluate(fill, [key], [MAX_CLIENTS, Date.now() + 2 * HOUR]);
    for (const client of ['a', 'b', 'c']) await one.take(1, client);
    expect([await size(), await redis.client.send('DBSIZE')]).toEqual([MAX_CLIENTS, 1]);
    expect(await two.take(9, 'c')).toMatchObject({ granted: 4 });
    expect(await two.take(1)).toMatchObject({ granted: 0 });

    await redis.client.evaluate(fill, [key], [9, 1]);
    const before = await size();
    await one.take(1, 'd');
    expect(await size()).toBe(before - 7);
  });

  test("a client is not shut out for as long as Redis's clock was set back", async () => {
    await using redis = await startRedis();
    const { link, take } = await join(redis);
    const key = link.key('rate', 'a');
    await redis.client.send('ZADD', key, Date.now() + 1000 * HOUR, '192.0.2.1');
    expect(await take(1)).toEqual({ granted: 0, waitMs: expect.closeTo(HOUR, -5) });
    // The hour that it was told to wait.
    await redis.client.send('ZINCRBY', key, -HOUR, '192.0.2.1');
    expect(await take(9)).toMatchObject({ granted: 1 });
  });

  test.each([
    ['full', ['maxmemory', '1'], 'OOM'],
    ['refusing writes', ['min-replicas-to-write', '1'], 'NOREPLICAS'],
  ])('while Redis is %s, a node counts alone, and says so once', async (_, setting, reason) => {
    await using redis = await startRedis();
    const { take } = await join(redis);
    await take(3);
    await redis.client.send('CONFIG', 'SET', ...setting);
    const log = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => log.mockRestore());
    for (const granted of [1, 1, 0]) expect(await take(1)).toMatchObject({ granted });
    expect(log.mock.calls).toEqual([[expect.stringMatching(`applied its rate limit alone: .*${reason}`)]]);
  });

  test.each([
    ['killed', 'kill', 'restart'],
    ['frozen', 'freeze', 'thaw'],
  ])('while Redis is %s, a node goes on from its own count', async (_, away, back) => {
    await using redis = await startRedis();
    const [one, two] = [await join(redis, 2), await join(redis)];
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
