import { fileURLToPath } from 'node:url';
import zlib from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { purgeCache } from '../../server/cache/purge.ts';
import { addressKey, ResponseStore, storeOf } from '../../server/cache/store.ts';
import { compile } from '../../server/config/compile.ts';
import { applicationLines, startApplication } from './support/application.ts';
import { below, configText, startSite } from './support/site.ts';

const PUBLIC = 'Cache-Control: max-age=60';
const EAGER = 'rule!10!flcache!policy = all_but_forbidden\n';

/** The application answers with the number of its calls, under the header lines in X-Head. */
async function startCache(config = '') {
  let calls = 0;
  const address = await startApplication(({ HTTP_X_HEAD = '' }, socket) => {
    const head = ['Content-Type: text/plain', ...HTTP_X_HEAD.split('|').filter(Boolean)];
    socket.end(`${head.join('\n')}\n\n${++calls}`);
  });
  const lines = `${applicationLines(address)}\nrule!10!flcache = allow\n${config}`;
  const site = await startSite({ config: lines });
  const ask = (head, { path = '/app/', headers, ...options } = {}) =>
    site.get(path, { ...options, headers: { 'X-Head': head, ...headers } });
  return { ...site, lines, ask, call: async (head, options) => (await ask(head, options)).body };
}

describe('what is kept', () => {
  test.each([
    [PUBLIC, '', true],
    [`${PUBLIC}|Content-Length: 1`, '', true],
    ['Cache-Control: public', '', true],
    ['Expires: Fri, 01 Jan 2100 00:00:00 GMT', '', true],
    ['', '', false],
    ['', EAGER, true],
    ['Expires: 0', EAGER, false],
    ['Cache-Control: max-age=60, s-maxage=0', '', false],
    [`${PUBLIC}|Age: 61`, '', false],
    [`${PUBLIC}, Private="x"`, '', false],
    [`${PUBLIC}|Pragma: no-cache`, '', false],
    [`${PUBLIC}|Vary: *`, '', false],
    [`${PUBLIC}|Status: 404`, '', false],
    [`${PUBLIC}|Set-Cookie: id=1`, '', false],
    [PUBLIC, 'rule!10!expiration = epoch', false],
    [PUBLIC, 'rule!10!expiration = max\nrule!10!expiration!caching = private', false],
    ['Cache-Control: private', 'rule!10!expiration = max', false],
    ['Cache-Control: no-cache', `${EAGER}rule!10!expiration = max`, true],
  ])('%j under %j: %s', async (head, config, isKept) => {
    const { call } = await startCache(config);
    expect([await call(head), await call(head)]).toEqual(['1', isKept ? '1' : '2']);
  });

  test('a harmless cookie is no obstacle, and is not handed to the next visitor', async () => {
    const { ask } = await startCache('rule!10!flcache!cookies!do_cache!1!regex = ^Set-Cookie: look=');
    const head = `${PUBLIC}|Set-Cookie: look=dark`;
    const [first, second] = [await ask(head), await ask(head)];
    expect([first.headers['set-cookie'], second.headers['set-cookie'], second.body]).toEqual([
      ['look=dark'],
      undefined,
      '1',
    ]);
  });

  test('a file that an application grants to one visitor is not kept', async () => {
    const { call } = await startCache(`${EAGER}rule!10!handler!xsendfile = 1`);
    expect(await call(`X-Sendfile: ${fileURLToPath(import.meta.url)}`)).toContain('grants to one visitor');
    expect(await call('')).toBe('2');
  });

  test('a body that was cut short is not kept', async () => {
    const { ask, call } = await startCache();
    await expect(ask(`${PUBLIC}|Content-Length: 5`)).rejects.toThrow();
    expect(await call(PUBLIC)).toBe('2');
  });

  test('a copy ages, expires, and does not outlive a reload', async () => {
    const { ask, call, reload, lines } = await startCache();
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    expect((await ask(PUBLIC)).headers['x-cache']).toBe('MISS from localhost');
    vi.setSystemTime(Date.now() + 59_000);
    expect((await ask(PUBLIC)).headers).toMatchObject({ 'x-cache': 'HIT from localhost', age: '59' });
    vi.setSystemTime(Date.now() + 2000);
    expect(await call(PUBLIC)).toBe('2');
    await reload(lines);
    expect(await call(PUBLIC)).toBe('3');
  });
});

describe('who gets a copy', () => {
  test.each([
    { host: 'other.test' },
    { path: '/app/?page=2' },
    { path: '/app/x/../' },
    { method: 'POST' },
    { headers: { Authorization: 'Bearer x' } },
    { headers: { Range: 'bytes=0-' } },
    { headers: { 'X-Forwarded-Host': 'other.test' } },
    { headers: { 'Accept-Language': 'nl' } },
  ])('%j neither gets the copy nor replaces it', async (other) => {
    const { call } = await startCache();
    const head = `${PUBLIC}|Vary: Accept-Language`;
    expect([await call(head), await call(head, other), await call(head)]).toEqual(['1', '2', '1']);
  });

  test('each coding has its copy, which answers conditions', async () => {
    const { ask, call } = await startCache('rule!10!encoder!gzip = allow');
    const head = `${PUBLIC}|ETag: W/"a"`;
    const headers = { 'Accept-Encoding': 'gzip' };
    const { etag } = (await ask(head, { headers })).headers;
    expect([await call(head), String(zlib.gunzipSync((await ask(head, { headers })).bytes))]).toEqual(['2', '1']);
    expect(await ask(head, { headers: { ...headers, 'If-None-Match': etag } })).toMatchObject({
      status: 304,
      headers: { etag },
    });
  });

  test('access is checked first, and hits are logged', async () => {
    const log = below(
      'vserver!1!logger',
      '= ncsa\naccess!type = file\naccess!filename = ROOT/access.log\naccess!bufsize = 0',
    );
    const { ask, call, read } = await startCache(`${log}rule!10!allow_from = 127.0.0.1`);
    expect([await call(PUBLIC), await call(PUBLIC), (await ask(PUBLIC, { from: '127.0.0.2' })).status]).toEqual([
      '1',
      '1',
      403,
    ]);
    await vi.waitFor(() => expect(read('access.log').match(/" 200 1/g)).toHaveLength(2), 5000);
  });

  test('a rule that sends some visitors to another handler keeps its pages apart', async () => {
    const { call } = await startCache(
      below(
        'rule!20',
        `match = header
         match!header = X-Staff
         match!type = provided
         flcache = allow
         handler = scgi
         handler!balancer = round_robin
         handler!balancer!source!1 = 1`,
      ),
    );
    expect([await call(PUBLIC, { headers: { 'X-Staff': '1' } }), await call(PUBLIC)]).toEqual(['1', '2']);
  });
});

describe('the store', () => {
  const facts = { selectors: [], headers: [], madeAt: 0, expiresAt: Infinity };
  const put = (store, key, bytes, arrival = store.expect(key)) => {
    store.append(arrival, Buffer.alloc(bytes));
    store.complete(arrival, facts);
  };

  test('it refuses a large body, and drops the oldest to stay within its size', () => {
    const store = new ResponseStore();
    const keys = Array.from({ length: 40 }, (_, index) => `key ${index}`);
    for (const key of keys) put(store, key, 2 ** 20);
    put(store, 'large', 2 ** 21 + 1);
    expect([...keys, 'large'].filter((key) => store.get(key).length > 0)).toEqual(keys.slice(-31));
  });

  test('a purge drops an address for every host, with any response on its way, and nothing else', () => {
    const { runtime } = compile(Config.parse(configText({ root: '/srv', port: 8080 })));
    const store = storeOf(runtime);
    const keyOf = (path, host) => addressKey('vserver!1', path, '') + host;
    const keys = [keyOf('/a', 'one'), keyOf('/a', 'two'), keyOf('/ab', 'one')];
    for (const key of keys) put(store, key, 1);
    const late = store.expect(keys[0]);

    expect(purgeCache(runtime, 'vserver!1', '/a', '')).toBe(true);
    put(store, keys[0], 1, late);
    expect(keys.map((key) => store.get(key).length)).toEqual([0, 0, 1]);
    expect(purgeCache(runtime, 'vserver!1', '/a', '')).toBe(false);
  });
});

describe('what happens to a response after the cache', () => {
  const adding = (name, value) => below('rule!10!header_op!1', `type = add\nheader = ${name}\nvalue = ${value}`);
  const GZIP = { 'Accept-Encoding': 'gzip' };

  test.each([
    ['Cache-Control', 'private, no-store'],
    ['Vary', '*'],
  ])('a rule that adds %s: %s keeps nothing', async (name, value) => {
    const { call } = await startCache(adding(name, value));
    expect([await call(PUBLIC), await call(PUBLIC)]).toEqual(['1', '2']);
  });

  test('a Vary that the rule adds keeps copies apart', async () => {
    const { call } = await startCache(adding('Vary', 'Cookie'));
    const as = (Cookie) => call(PUBLIC, { headers: { Cookie } });
    expect([await as('u=a'), await as('u=b'), await as('u=a')]).toEqual(['1', '2', '1']);
  });

  test('a body that the application encoded goes only to clients that ask alike', async () => {
    const { call } = await startCache();
    expect(await call(`${PUBLIC}|Content-Encoding: br`, { headers: { 'Accept-Encoding': 'br' } })).toBe('1');
    expect(await call(PUBLIC)).toBe('2');
  });

  test('a compressed copy does not reach a client for which a rule forbids compression', async () => {
    const old = 'match = header\nmatch!header = User-Agent\nmatch!match = Old\nmatch!final = 0\nencoder!gzip = forbid';
    const { ask } = await startCache(`rule!10!encoder!gzip = allow\n${below('rule!20', old)}`);
    expect((await ask(PUBLIC, { headers: GZIP })).headers['content-encoding']).toBe('gzip');
    expect((await ask(PUBLIC, { headers: { ...GZIP, 'User-Agent': 'Old' } })).body).toBe('2');
  });

  test('no-transform keeps a body from being compressed', async () => {
    const { call } = await startCache('rule!10!encoder!gzip = allow');
    expect(await call('Cache-Control: no-transform', { headers: GZIP })).toBe('1');
  });
});
