// Applications in one process that have nothing in common but a real Redis. tests/browser has them in two.
import Fastify from 'fastify';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Cache, Channel, createApp, flash, HTTPRedir, Page, publishTickets } from '../../ctk/index.ts';
import { WRITE } from '../../ctk/replicas/store-scripts.ts';
import { open } from '../server/support/client.ts';
import { ROOT, start } from '../support/commands.ts';
import { findPeer } from '../support/peers.ts';
import { FLEET_KEY, startRedis } from '../support/redis.ts';
import { Visitor } from '../support/visitor.ts';

test('Redis is refused without a long secret, or with a bad URL', () => {
  const redis = 'redis://127.0.0.1:1';
  for (const secret of ['', 'sixteen or so characters'])
    expect(() => createApp({ redis, secret })).toThrow(/CTK_SECRET/);
  expect(() => createApp({ redis: 'localhost', secret: FLEET_KEY })).toThrow(/looks like redis:/);
});

/** Something that has begun once `begun` resolves, and ends when the test calls `finish`. */
function slowly() {
  const slow = {};
  const result = new Promise((resolve) => Object.assign(slow, { finish: resolve }));
  slow.begun = new Promise((resolve) => Object.assign(slow, { run: vi.fn(() => resolve() ?? result) }));
  return slow;
}

describe.runIf(findPeer('redis'))('with Redis', () => {
  let redis: Awaited<ReturnType<typeof startRedis>>;
  let log = '';
  beforeAll(async () => {
    redis = await startRedis();
  });
  afterAll(() => redis.stop());
  beforeEach(async () => {
    log = '';
    const spy = vi.spyOn(console, 'error').mockImplementation((...parts) => {
      log += `${parts.join(' ')}\n`;
    });
    onTestFinished(() => spy.mockRestore());
    await redis.client.send('FLUSHALL');
  });

  const send = (...words) => redis.client.send(...words);
  const clientCount = async () => (await send('CLIENT', 'LIST')).trim().split('\n').length;

  function newApp(options = {}) {
    const app = createApp({ redis: redis.url, secret: FLEET_KEY, ...options });
    onTestFinished(() => app.stop());
    return app;
  }

  async function replica(options = {}) {
    const app = newApp(options);
    const [cache, channel, slow] = [new Cache({ app, name: 'shop' }), new Channel('/events', { app }), slowly()];
    const actions = {
      login: (session) => [session.regenerate(), session.set('user', 'ane@example.org')],
      logout: (session) => session.destroy(),
      rotate: (session) => session.regenerate(),
      note: (session, name) => session.set(name, true),
    };
    app
      .publish('^/(slow|do)/(\\w+)/?(\\w*)$', async ({ session, params: [pace, action, name] }) => {
        if (pace === 'slow') await slow.run();
        actions[action](session, name);
        return {};
      })
      .publish('^/who$', ({ session }) => Object.fromEntries(session.entries()))
      .publish('^/user$', ({ session }) => [session.get('user')])
      .publish('^/careless$', async ({ session }) => [await (async () => session.get('user'))().catch(() => 'guest')])
      .publish('^/flash$', () => flash('Saved.') ?? new HTTPRedir('/about'))
      .publish('^/leave$', ({ session }) => session.destroy() ?? flash('Goodbye.') ?? new HTTPRedir('/about'))
      .publish('^/about$', () => new Page().add('About'))
      .publish('^/pay$', async ({ session }) => session.set('paid', await slow.run()), { method: 'POST' })
      .publish('^/rates$', async () => [await cache.remember('rates', 60, () => 'computed')])
      .publish('^/count$', async () => [await cache.increment('count')])
      .publish('^/broken$', () => Promise.reject(new Error('Out of plums')))
      .publish('^/events$', channel.handler)
      .publish(
        '^/news$',
        cache.page(60, ({ session }) => `News for ${session.get('user') ?? 'all'}`),
      );
    publishTickets({ app, allow: () => true });
    const { port } = await app.run({ protocol: 'http', port: 0 });
    onTestFinished(() => channel.disconnect());
    return { app, cache, channel, slow, port, visitor: new Visitor(`http://127.0.0.1:${port}`) };
  }

  /** Two replicas, whose visitors are one browser. */
  async function pair() {
    const [a, b] = [await replica(), await replica()];
    b.visitor.cookies = a.visitor.cookies;
    return [a, b];
  }

  const withCopyOf = ({ origin, cookies }) => Object.assign(new Visitor(origin), { cookies: new Map(cookies) });
  const json = async (visitor, path) => (await visitor.fetch(path)).json;

  async function listen({ app, port }, query) {
    await app.replicas.listen().tried;
    const response = await open(port, `/events?${query}`);
    const heard = [];
    response.on('error', () => {});
    response.on('data', (chunk) => {
      for (const [, topics] of String(chunk).matchAll(/data: (.*)/g)) heard.push(...JSON.parse(topics));
    });
    await expect.poll(() => heard).not.toEqual([]);
    heard.length = 0;
    return heard;
  }

  describe('sessions', () => {
    test('a login, a message and a logout hold on the other replica, and an idle session expires', async () => {
      const [a, b] = await pair();
      await a.visitor.fetch('/do/login');
      await a.visitor.fetch('/flash');
      expect((await b.visitor.fetch('/about')).text).toContain('Saved.');
      expect((await a.visitor.fetch('/about')).text).not.toContain('Saved.');
      const keys = await send('KEYS', '*');
      for (const key of keys) await send('EXPIRE', key, 100);
      expect(await json(b.visitor, '/user')).toEqual(['ane@example.org']);
      for (const key of keys) expect(await send('TTL', key)).toBeGreaterThan(28_000);
      const copy = withCopyOf(a.visitor);
      await b.visitor.fetch('/do/logout');
      expect([await json(copy, '/who'), await send('KEYS', '*:entry:*')]).toEqual([{}, []]);
    });

    test('writes at the same time all count', async () => {
      const both = await pair();
      await both[0].visitor.fetch('/do/login');
      const names = Array.from({ length: 20 }, (_, at) => `n${at}`);
      const writes = names.map((name, at) => both[at % 2].visitor.fetch(`/slow/note/${name}`));
      await expect.poll(() => both.map(({ slow }) => slow.run.mock.calls.length)).toEqual([10, 10]);
      for (const { slow } of both) slow.finish();
      await Promise.all(writes);
      expect(Object.keys(await json(both[0].visitor, '/who')).sort()).toEqual([...names, 'user'].sort());
    });

    test.each(['note/seen', 'rotate'])('a slow %s does not undo a logout', async (action) => {
      const [a, b] = await pair();
      await a.visitor.fetch('/do/login');
      const copy = withCopyOf(a.visitor);
      const late = copy.fetch(`/slow/${action}`);
      await a.slow.begun;
      await b.visitor.fetch('/do/logout');
      a.slow.finish();
      await late;
      expect([await json(copy, '/who'), await send('KEYS', '*:entry:*')]).toEqual([{}, []]);
    });

    test("nor does a write whose last look at the session came just before another's logout", async () => {
      const [a, b] = await pair();
      await a.visitor.fetch('/do/login');
      const [copy, connection] = [withCopyOf(a.visitor), a.app.replicas.connect()];
      const evaluate = connection.evaluate.bind(connection);
      const logOut = vi.fn().mockImplementationOnce(() => b.visitor.fetch('/do/logout'));
      vi.spyOn(connection, 'evaluate').mockImplementation(async (script, ...rest) => {
        if (script === WRITE) await logOut();
        return evaluate(script, ...rest);
      });
      await copy.fetch('/do/note/seen');
      expect(logOut).toHaveBeenCalled();
      expect(await json(copy, '/who')).toEqual({});
    });

    test('strangers cannot fill Redis: past its size, the session that was idle longest ends', async () => {
      const { visitor } = await replica({ session: { maxBytes: 5000 } });
      const idle = new Visitor(visitor.origin);
      for (const user of [visitor, idle]) await user.fetch('/do/login');
      for (let at = 0; at < 20; at++) {
        await new Visitor(visitor.origin).fetch('/flash');
        expect(await json(visitor, '/user')).toEqual(['ane@example.org']);
      }
      expect((await send('KEYS', '*:entry:*')).length).toBeLessThan(10);
      expect(await json(idle, '/user')).toEqual([null]);
    });

    test('an id opens nothing in an application with another secret, prefix or cookie', async () => {
      const { visitor } = await replica();
      await visitor.fetch('/do/login');
      const id = visitor.cookies.get('ctk_session');
      const headers = { cookie: `ctk_session=${id}; other=${id}` };
      const others = [
        { secret: `${FLEET_KEY}!` },
        { redis: `${redis.url}?prefix=b` },
        { session: { cookieName: 'other' } },
      ];
      for (const options of others) {
        expect((await (await replica(options)).visitor.fetch('/who', { headers })).json).toEqual({});
      }
    });
  });

  test('Redis holds no id, key or value that can be read, and all of it expires', async () => {
    const { visitor, cache, app } = await replica();
    await visitor.fetch('/do/login');
    await visitor.fetch('/broken');
    await cache.set('basket:ane@example.org', 'Ripe plums');
    await app.tickets.list();
    const readers = { string: ['GET'], hash: ['HGETALL'], zset: ['ZRANGE', 0, -1] };
    const keys = await send('KEYS', '*');
    let all = '';
    for (const key of keys) {
      const [command, ...rest] = readers[await send('TYPE', key)];
      all += `${key} ${JSON.stringify(await send(command, key, ...rest))}`;
      expect(await send('TTL', key)).toBeGreaterThan(0);
    }
    expect(keys).toHaveLength(9);
    expect(all).not.toContain(visitor.cookies.get('ctk_session'));
    expect(all).not.toMatch(/example|plums|basket|broken/);
  });

  test('a value that is not sealed for its place counts as missing', async () => {
    const [a, b] = [await replica(), await replica()];
    await a.visitor.fetch('/do/login');
    const [anes] = await send('KEYS', '*:entry:*');
    await b.visitor.fetch('/do/note/seen');
    for (const key of await send('KEYS', '*:entry:*')) await send('SET', key, await send('GET', anes));
    expect(await json(b.visitor, '/who')).toEqual({});

    await a.cache.set('rates', 1);
    await send('SET', ...(await send('KEYS', '*:cache:*:entry:*')), '7');
    expect([await b.cache.get('rates'), await b.cache.increment('rates')]).toEqual([undefined, 1]);
  });

  describe('the cache', () => {
    const caches = (options = {}) => [1, 2].map(() => new Cache({ app: newApp(), name: 'shop', ...options }));

    test('one replica computes, and the other waits for it', async () => {
      const [a, b] = caches();
      const [slow, idle] = [slowly(), vi.fn()];
      const first = a.remember('rows', 60, slow.run);
      await slow.begun;
      await send('CONFIG', 'RESETSTAT');
      const second = b.remember('rows', 60, idle);
      await expect.poll(() => send('INFO', 'commandstats')).toMatch(/cmdstat_hsetnx:calls=([2-9]|\d\d)/);
      slow.finish([new Date(5)]);
      expect([await first, await second]).toEqual([[new Date(5)], [new Date(5)]]);
      expect(idle).not.toHaveBeenCalled();
      await expect.poll(() => send('KEYS', '*:lock:*')).toEqual([]);
      expect(await send('KEYS', '*:computing')).toEqual([]);
    });

    test('the other computes if the first fails, or its lease ends', async () => {
      const [a, b] = caches();
      const [failing, stuck] = [slowly(), slowly()];
      const failed = a.remember('one', 60, async () => JSON.parse(await failing.run())).catch((error) => error.name);
      await failing.begun;
      const second = b.remember('one', 60, () => 'second');
      failing.finish('{');
      expect([await failed, await second]).toEqual(['SyntaxError', 'second']);

      const late = a.remember('two', 60, stuck.run);
      await stuck.begun;
      for (const key of await send('KEYS', '*:lock:*')) await send('PEXPIRE', key, 1);
      expect(await b.remember('two', 60, () => 'taken over')).toBe('taken over');
      stuck.finish('late');
      expect([await late, await a.get('two')]).toEqual(['late', 'taken over']);
    });

    test.each(['delete', 'clear'])("%s keeps another replica's outdated result out", async (method) => {
      const [a, b] = caches();
      const slow = slowly();
      const asked = a.remember('key', 60, slow.run);
      await slow.begun;
      await b[method]('key');
      slow.finish('old');
      expect([await asked, await b.get('key')]).toEqual(['old', undefined]);
    });

    test('a counter loses no step, and keeps its end', async () => {
      const both = caches();
      await both[0].increment('hits', 0, 100);
      const sums = await Promise.all(Array.from({ length: 100 }, (_, at) => both[at % 2].increment('hits', 1, 9999)));
      expect(sums.sort((x, y) => x - y)).toEqual(Array.from({ length: 100 }, (_, at) => at + 1));
      expect(await send('TTL', ...(await send('KEYS', '*:entry:*')))).toBeLessThanOrEqual(100);
      await both[0].set('word', 'plum');
      await expect(both[1].increment('word')).rejects.toThrow(/whole number/);
    });

    test('clear takes any prefix, and leaves other caches alone', async () => {
      const [a, b] = caches();
      const other = new Cache({ app: newApp(), name: 'other' });
      const keys = ['user:*', 'user:\n 2', '\ud800', '\ud801', '', 'bytes'];
      await Promise.all(keys.flatMap((key, at) => [a.set(key, at), other.set(key, at)]));
      await Promise.all(Array.from({ length: 700 }, (_, at) => a.set(`user:${at}`, at)));
      await b.clear('user:');
      const valuesOf = (cache) => Promise.all(keys.map((key) => cache.get(key)));
      expect(await valuesOf(a)).toEqual([undefined, undefined, 2, 3, 4, 5]);
      expect(await valuesOf(other)).toEqual([0, 1, 2, 3, 4, 5]);
      expect(await send('KEYS', '*:entry:*')).toHaveLength(10);
    });

    test('when it is full, what would expire soonest goes; what is too large is not kept', async () => {
      const [a, b] = caches({ maxBytes: 10_000 });
      await a.set('lasting', 1);
      for (let at = 0; at < 30; at++) await b.set(`filler ${at}`, 'x'.repeat(1000), 60 + at);
      expect(await send('KEYS', '*:entry:*')).toHaveLength(6);
      expect([await a.get('lasting'), await a.get('filler 24')]).toEqual([1, undefined]);
      for (const length of [9000, 20_000]) {
        await a.set('large', 1);
        await a.set('large', 'x'.repeat(length));
        expect([await b.get('large'), await b.get('lasting')]).toEqual([undefined, 1]);
      }
    });

    test("large answers do not count against Redis's limit for listeners", async () => {
      const a = await replica();
      await listen(a, 'topic=x');
      const [, limits] = Object.entries(await send('CONFIG', 'GET', 'client-output-buffer-limit'))[0];
      await send('CONFIG', 'SET', 'client-output-buffer-limit', 'pubsub 100kb 0 0');
      onTestFinished(() => send('CONFIG', 'SET', 'client-output-buffer-limit', limits));
      await a.cache.set('large', 'x'.repeat(200_000));
      expect(await a.cache.get('large')).toHaveLength(200_000);
    });

    test('without "app" it finds the only one with Redis, and refuses to guess', async () => {
      const early = new Cache({ name: 'shop' });
      const app = newApp();
      await early.set('key', 1);
      expect(await new Cache({ app, name: 'shop' }).get('key')).toBe(1);
      const [, unnamed] = [new Cache(), new Cache()];
      await expect(unnamed.get('key')).rejects.toThrow(/need different names/);
      newApp({ secret: `${FLEET_KEY}!` });
      await expect(early.get('key')).rejects.toThrow(/Give each Cache and Channel its "app"/);
      app.publish('', async () => [await early.get('key')]);
      expect((await app.fastify.inject('/')).json()).toEqual([1]);
    });
  });

  test('a push reaches the pages of every replica once, and only on its channel', async () => {
    const [a, b] = await pair();
    await Promise.all([a, b].map(({ cache }) => cache.get('connected')));
    const [here, there] = [await listen(a, 'topic=x&topic=y&topic=z'), await listen(b, 'topic=x&topic=y&topic=z')];
    new Channel('/other', { app: a.app }).notify('y');
    const [channel] = await send('PUBSUB', 'CHANNELS');
    await send('PUBLISH', channel, JSON.stringify({ version: 1, path: '/events', topics: ['z'] }));
    a.channel.notify('x');
    await expect.poll(() => [here, there]).toEqual([['x'], ['x']]);
    b.channel.notify(...Array.from({ length: 1001 }, (_, at) => `${at}`));
    await expect.poll(() => here).toEqual(['x', 'x', 'y', 'z']);
  });

  test('stopping sends what is left, and closes the connection until the next run', async () => {
    const a = await replica();
    await a.cache.get('connected');
    const heard = await listen(a, 'topic=done');
    const job = newApp();
    const cache = new Cache({ app: job, name: 'shop' });
    new Channel('/events', { app: job }).notify('done');
    await job.stop();
    await expect.poll(() => heard).toEqual(['done']);
    await expect(cache.set('key', 1)).rejects.toThrow(/was stopped/);
    await expect.poll(clientCount).toBe(3);

    await job.run({ port: 0 });
    await cache.set('key', 1);
    await job.stop();

    const mounted = newApp().publish('', ({ session }) => [session.set('seen', true)]);
    const host = Fastify().register(mounted.plugin);
    expect((await host.inject('/')).statusCode).toBe(200);
    await host.close();
    await expect.poll(clientCount).toBe(3);
  });

  test('a script ends by itself, once Redis has all that it sent', async () => {
    const a = await replica();
    const heard = await listen(a, 'topic=done');
    const script = `
      import { Cache, Channel } from '${ROOT}dist/ctk/index.js';
      await new Cache({ name: 'shop' }).remember('rates', 60, () => 7);
      new Channel('/events').notify('done');`;
    const env = { CTK_REDIS_URL: redis.url, CTK_SECRET: FLEET_KEY };
    expect(await start(process.execPath, ['--input-type=module', '-e', script], { env }).closed).toBe(0);
    expect(await a.cache.get('rates')).toBe(7);
    await expect.poll(() => heard).toEqual(['done']);
  });

  describe('while Redis is away', () => {
    const statusesOf = (visitor, paths) => Promise.all(paths.map(async (path) => (await visitor.fetch(path)).status));

    test('only what needs it is refused, and nobody is logged out', async () => {
      const [a, b] = await pair();
      await a.visitor.fetch('/do/login');
      await a.visitor.open('/about');
      await b.cache.get('connected');
      const heard = await listen(b, 'topic=x');
      const stranger = new Visitor(a.visitor.origin);
      const paying = a.visitor.post('/pay');
      await a.slow.begun;
      await send('SAVE');
      await redis.kill();
      try {
        a.slow.finish(true);
        expect(await paying).toMatchObject({
          status: 503,
          json: { message: expect.stringMatching(/may have been done/) },
        });
        const refusal = await b.visitor.fetch('/user');
        expect(refusal).toMatchObject({ status: 503, text: expect.stringContaining('session cannot be reached') });
        expect([refusal.headers.get('retry-after'), refusal.headers.get('set-cookie')]).toEqual(['5', null]);
        const needy = ['/careless', '/do/logout', '/do/note/x', '/news', '/count', '/tickets'];
        expect(await statusesOf(a.visitor, needy)).toEqual(needy.map(() => 503));
        expect(await statusesOf(a.visitor, ['/about', '/rates', '/flash', '/broken'])).toEqual([200, 200, 307, 500]);
        expect(await statusesOf(stranger, ['/news', '/user', '/do/login'])).toEqual([200, 200, 503]);
        expect(log.match(/^Error .*/gm)).toEqual([expect.stringContaining('Out of plums')]);
        expect(log).toMatch(/is away/);
        expect(log).not.toMatch(/p@ss|p%40ss/);
        a.channel.notify('x');
      } finally {
        await redis.restart();
      }
      await expect.poll(() => heard).toContain('x');
      await expect.poll(() => json(b.visitor, '/user')).toEqual(['ane@example.org']);
      await expect.poll(() => json(stranger, '/user')).toEqual([null]);
    });

    test('a page catches up on a push that its replica was not there to hear', async () => {
      const b = await replica();
      await b.cache.get('connected');
      const heard = await listen(b, 'topic=x');
      await send('CLIENT', 'KILL', 'TYPE', 'pubsub');
      await expect.poll(() => heard).toEqual(['x']);
      expect(log).toMatch(/is away.*is back/s);
    });

    test('a push that only its sender could not make is made later', async () => {
      const [a, b] = await pair();
      await Promise.all([a, b].map(({ cache }) => cache.get('connected')));
      const heard = await listen(b, 'topic=x');
      await send('ACL', 'SETUSER', 'default', '-publish');
      a.channel.notify('x');
      await expect.poll(() => log).toMatch(/NOPERM/);
      await send('ACL', 'SETUSER', 'default', '+publish');
      await expect.poll(() => heard).toEqual(['x']);
    });

    test('a frozen Redis holds up only the first request', async () => {
      const { visitor, app } = await replica();
      await visitor.fetch('/do/login');
      redis.freeze();
      try {
        expect((await visitor.fetch('/user')).status).toBe(503);
        const sent = vi.spyOn(app.replicas.connect(), 'send');
        expect(await statusesOf(visitor, ['/user', '/rates'])).toEqual([503, 200]);
        expect(sent).not.toHaveBeenCalled();
      } finally {
        redis.thaw();
      }
      await expect.poll(() => json(visitor, '/user')).toEqual(['ane@example.org']);
      await vi.waitUntil(() => !redis.client.fault, { timeout: 15_000 });
    });

    test('a message that cannot be stored costs no page, and holds up no logout', async () => {
      const { visitor } = await replica();
      await visitor.fetch('/do/login');
      await visitor.fetch('/flash');
      const copy = withCopyOf(visitor);
      await send('CONFIG', 'SET', 'maxmemory', 1);
      onTestFinished(() => send('CONFIG', 'SET', 'maxmemory', 0));
      expect((await visitor.fetch('/about')).text).toContain('Saved.');
      expect((await visitor.fetch('/about')).text).not.toContain('Saved.');
      for (const each of [visitor, new Visitor(visitor.origin)]) expect((await each.fetch('/flash')).status).toBe(307);
      expect((await visitor.fetch('/leave')).status).toBe(307);
      expect(await json(copy, '/user')).toEqual([null]);
    });

    test('a full Redis refuses a login and says why, but lets a user log out', async () => {
      const { visitor, cache } = await replica();
      await visitor.fetch('/do/login');
      const copy = withCopyOf(visitor);
      await send('CONFIG', 'SET', 'maxmemory', 1);
      onTestFinished(() => send('CONFIG', 'SET', 'maxmemory', 0));
      expect(await statusesOf(visitor, ['/do/login', '/rates'])).toEqual([503, 200]);
      await expect(cache.set('key', 1)).rejects.toThrow(/OOM/);
      expect(log.match(/OOM/g)).toHaveLength(1);
      expect(await json(visitor, '/user')).toEqual(['ane@example.org']);
      await visitor.fetch('/do/logout');
      expect(await json(copy, '/who')).toEqual({});
    });
  });
});
