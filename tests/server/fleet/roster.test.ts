import { expect, onTestFinished, test, vi } from 'vitest';
import { FleetLink } from '../../../server/fleet/link.ts';
import { Roster } from '../../../server/fleet/roster.ts';
import { findPeer } from '../../support/peers.ts';
import { FLEET_KEY, startRedis } from '../../support/redis.ts';

test.runIf(findPeer('redis'))('a Redis that is emptied during a roll call makes no node look dead', async () => {
  await using redis = await startRedis();
  const link = new FleetLink({ url: redis.url, key: FLEET_KEY });
  onTestFinished(() => link.close());
  await link.redis.tried;
  const roster = new Roster(link);
  for (const name of ['dead', 'live']) await roster.beat(name, { run: name }, []);
  await roster.leave('dead', 'dead');

  const send = link.redis.send.bind(link.redis);
  vi.spyOn(link.redis, 'send').mockImplementation(async (...words) => {
    const [reply] = await Promise.all([send(...words), words[0] === 'EVAL' && send('FLUSHALL')]);
    return reply;
  });
  expect((await roster.read()).entries).toMatchObject([
    { name: 'dead', isLive: false },
    { name: 'live', isLive: true },
  ]);
  expect((await roster.read()).entries).toEqual([]);
});
