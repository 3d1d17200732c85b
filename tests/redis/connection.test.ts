import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parseRedisUrl } from '../../redis/address.ts';
import { RedisAwayError, RedisConnection } from '../../redis/connection.ts';
import { tryLock, waitForLock } from '../../redis/lock.ts';
import { withPatience } from '../../redis/patience.ts';
import { Sealer } from '../../redis/seal.ts';
import { findPeer } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { startRedis } from '../support/redis.ts';

async function connect(url) {
  const connection = new RedisConnection(url);
  onTestFinished(() => connection.close());
  await connection.tried;
  return connection;
}

test('any password survives a URL, and is in no message', () => {
  const property = fc.property(fc.string({ unit: 'grapheme', minLength: 1 }), (password) => {
    const address = parseRedisUrl(`rediss://ane:${encodeURIComponent(password)}@[::1]:7000/2?prefix=shop`);
    expect(address).toMatchObject({ host: '::1', port: 7000, username: 'ane', password, database: 2, prefix: 'shop' });
    expect(address.name).toBe('rediss://[::1]:7000/2');
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ['localhost:6379', 'looks like'],
  ['http://:plum@localhost', 'looks like'],
  ['redis://:pl#um@localhost', 'Percent-encode'],
  ['redis://:plum%@localhost', '%25'],
  ['redis://:plum@localhost/shop', 'database number'],
  ['redis://:plum@localhost?ca=ca.pem', 'with rediss://'],
  ['redis://:plum@localhost?prefix=a:b', 'prefix'],
  ['rediss://:plum@localhost?ca=/nowhere.pem', '"ca" of the Redis URL cannot be read'],
])('%s is refused', (url, reason) => {
  expect(() => parseRedisUrl(url)).toThrow(reason);
  expect(() => parseRedisUrl(url)).not.toThrow('plum');
});

test('sealed text opens only unchanged, with its secret, for its purpose', () => {
  const sealer = new Sealer('plum');
  const property = fc.property(fc.string({ unit: 'grapheme' }), fc.nat(), (text, place) => {
    const sealed = sealer.seal('note', text);
    expect(sealer.open('note', sealed)).toBe(text);
    expect(sealer.open('other', sealed)).toBeUndefined();
    expect(new Sealer('pear').open('note', sealed)).toBeUndefined();
    const bytes = Buffer.from(sealed.slice(3), 'base64url');
    bytes[place % bytes.length] ^= 1;
    expect(sealer.open('note', `v1.${bytes.toString('base64url')}`)).toBeUndefined();
    expect(sealer.open('note', text)).toBeUndefined();
  });
  fc.assert(property, { seed: 1 });
});

test('Redis is not blamed for a time in which this process stood still', async () => {
  // Like a command, it takes some turns of the event loop.
  const answer = sleep(1).then(() => sleep(1, 'PONG'));
  const waiting = withPatience(answer, 0.08);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  expect(await waiting).toBe('PONG');
  await expect(withPatience(new Promise(() => {}), 0.01)).rejects.toThrow('no answer within 0.01 s');
});

describe.skipIf(!findPeer('redis'))('with redis-server', () => {
  test('TLS checks the certificate, and a wrong password is named', async () => {
    await using redis = await startRedis({ tls: true });
    expect(await redis.client.send('PING')).toBe('PONG');
    expect((await connect(redis.url.replace(/\?.*/, ''))).fault).toMatch(/self.signed certificate/);
    expect((await connect(redis.url.replace('://:', '://:not'))).fault).toMatch(/WRONGPASS/);
    await expect(redis.client.send('NONSENSE')).rejects.toThrow('unknown command');
  });

  test('a primary that has become a replica is left, so that its name is looked up again', async () => {
    await using redis = await startRedis();
    const connection = await connect(redis.url);
    const before = await connection.send('CLIENT', 'ID');
    await redis.client.send('REPLICAOF', '127.0.0.1', await freePort());
    const write = () => connection.evaluate(`redis.call('SET', KEYS[1], 1)`, ['a']);
    await expect(write()).rejects.toThrow('READONLY');
    await expect.poll(() => connection.send('CLIENT', 'ID')).toBeGreaterThan(before);
    await expect(write()).rejects.toThrow('READONLY');
    expect(connection.fault).toBeUndefined();
  });

  test.each([
    ['killed', 'kill', 'restart'],
    ['frozen', 'freeze', 'thaw'],
  ])('commands fail while Redis is %s, and subscriptions come back with it', async (_, away, back) => {
    await using redis = await startRedis();
    const connection = await connect(redis.url);
    const heard = [];
    const stopListening = await connection.subscribe('news', (message) => heard.push(message));
    await redis[away]();
    await expect(connection.send('GET', 'x')).rejects.toThrow(RedisAwayError);

    await redis[back]();
    await expect.poll(() => connection.fault).toBeUndefined();
    await connection.send('PUBLISH', 'news', 'back');
    await expect.poll(() => heard).toEqual(['back']);
    stopListening();
    await expect.poll(() => connection.send('PUBLISH', 'news', 'gone')).toBe(0);
  });

  test('a lock has one holder, who hears when it is lost and then frees no other', async () => {
    await using redis = await startRedis();
    const first = await tryLock(redis.client, 'lock', 1500);
    expect(await tryLock(redis.client, 'lock')).toBeUndefined();
    const waiting = waitForLock(redis.client, 'lock', new AbortController().signal);
    await redis.client.send('DEL', 'lock');
    const second = await waiting;
    await expect.poll(() => first.lost.aborted).toBe(true);
    await first.release();
    expect(await redis.client.send('GET', 'lock')).toBe(second.token);
    await second.release();
    expect(await redis.client.send('GET', 'lock')).toBeNull();
  });
});
