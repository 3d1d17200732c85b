import { EventEmitter, once } from 'node:events';
import net from 'node:net';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { checkConfig } from '../../server/index.ts';
import { freePort } from '../support/ports.ts';
import { backendLines, describeRequest, startHttpBackend, startRawBackend } from './support/backends.ts';
import { open } from './support/client.ts';
import { configText, startSite } from './support/site.ts';

/** In `options`, each line is a key below the handler. */
function proxyLines(addresses, options = '') {
  return `${backendLines('proxy', ...addresses)}\n${options.replace(/^\s*(?=\S)/gm, 'rule!10!handler!')}`;
}

async function startProxy(starting, options, { config = '', files } = {}) {
  const backend = await starting;
  const site = await startSite({ files, config: `${proxyLines([backend.address], options)}\n${config}` });
  return { ...site, backend, seen: async (path, request) => JSON.parse((await site.get(path, request)).body) };
}

const answering = (text) => startRawBackend((socket) => socket.end(text, 'latin1'));

describe('the request', () => {
  test.each([
    ['/app/a%20b/caf%C3%A9/%E9%3F%2541?q={%2f}|', '/a%20b/caf%C3%A9/%E9%3F%2541?q={%2f}|'],
    ['/app/a/%2e%2e//b%5c', '/b%5C'],
    ['/app/', '/'],
  ])('for %s is forwarded as %s', async (path, url) => {
    const site = await startProxy(startHttpBackend());
    expect(await site.seen(path)).toMatchObject({ url });
  });

  test('loses its hop-by-hop headers, and cannot forge or remove ours', async () => {
    const site = await startProxy(startHttpBackend());
    const headers = {
      Connection: 'X-Hop, X-Real-IP',
      ...Object.fromEntries(['X-Hop', 'TE', 'Keep-Alive', 'Proxy', 'Proxy-Authorization'].map((name) => [name, 'x'])),
      ...Object.fromEntries(['X-Real-IP', 'X_Real_IP', 'X-Forwarded-SSL'].map((name) => [name, 'on'])),
      'X-Forwarded-For': '192.0.2.4',
      'X-Name': '\xc3\xa9\xff',
    };
    expect((await site.seen('/app/', { headers })).headers).toEqual({
      host: site.backend.address,
      connection: 'keep-alive',
      'x-name': '\xc3\xa9\xff',
      'x-real-ip': '127.0.0.1',
      'x-forwarded-for': '192.0.2.4, 127.0.0.1',
      'x-forwarded-host': `localhost:${site.port}`,
      'x-forwarded-proto': 'http',
      'x-forwarded-ssl': 'off',
    });
  });

  test('has its headers hidden and set', async () => {
    const options = `
      in_preserve_host = 1
      in_header_hide!1 = x-forwarded-for
      in_header_add!X-Tenant = blü`;
    const site = await startProxy(startHttpBackend(), options);
    const headers = { 'X-Forwarded-For': '192.0.2.4', 'x-tenant': 'red' };
    expect(await site.seen('/app/', { host: 'Shop.test:81', headers })).toMatchObject({
      headers: { host: 'Shop.test:81', 'x-forwarded-for': '127.0.0.1', 'x-tenant': 'bl\xc3\xbc' },
    });
  });

  test('is rewritten by the first entry that applies, but never out of its directory', async () => {
    const options = `
      in_rewrite_request!1!regex = ^/img(.*)$
      in_rewrite_request!1!substring = /public files/$1$7
      in_rewrite_request!2!regex = ^/.*name=(.*)
      in_rewrite_request!2!substring = users/$1`;
    const site = await startProxy(startHttpBackend(), options);
    expect(await site.seen('/app/img%3F.png?name=1')).toMatchObject({ url: '/public%20files/%3F.png?name=1' });
    expect(await site.seen('/app/?name=ann')).toMatchObject({ url: '/users/ann' });
    for (const path of ['/app/img../key', '/app/?name=%2e%2E/key']) {
      expect(await site.get(path)).toMatchObject({ status: 400 });
    }
  });

  test.each(['POST', 'GET'])('with a chunked body arrives, by %s, with its true length', async (method) => {
    const site = await startProxy(startHttpBackend());
    const request = { method, headers: { 'Transfer-Encoding': 'chunked' }, body: Readable.from(['ab', 'cd']) };
    expect(await site.seen('/app/', request)).toMatchObject({ headers: { 'content-length': '4' }, body: 'abcd' });
  });
});

describe('the response', () => {
  test('both directions stream: each piece arrives before the next is sent', async () => {
    const site = await startProxy(startHttpBackend((request, response) => request.pipe(response)));
    const body = new PassThrough();
    body.write('one');
    const response = await open(site.port, '/app/', { method: 'POST', headers: { 'Content-Length': 6 }, body });
    expect(String(await once(response, 'data'))).toBe('one');
    body.end('two');
    expect(String(await once(response, 'data'))).toBe('two');
  });

  test('has its headers stripped, hidden, set and rewritten', async () => {
    const head = `HTTP/1.1 100 Continue\n\nHTTP/1.1 302 Found\nConnection: X-Hop\nX-Hop: 1\nServer: inner\nX-Secret: 1
X-Edge: 1\nSet-Cookie: a=\xe9\nSet-Cookie: b=2\nLocation: http://inner/a?b\nContent-Length: 2\n\n`;
    const options = `
      out_header_hide!1 = x-secret
      out_header_add!x-edge = 2
      out_rewrite_request!1!regex = ^http://inner/(.*)
      out_rewrite_request!1!substring = /app/$1`;
    const site = await startProxy(answering(`${head.replaceAll('\n', '\r\n')}ok`), options);
    const { status, headers, body } = await site.get('/app/');
    expect([status, body, headers['x-hop'], headers['x-secret']]).toEqual([302, 'ok', undefined, undefined]);
    expect(headers).toMatchObject({ 'x-edge': '2', 'set-cookie': ['a=\xe9', 'b=2'], location: '/app/a?b' });
    expect(headers.server).toMatch(/^CTK/);
  });

  test.each([
    ['Content-Length: 7', '7'],
    ['Transfer-Encoding: chunked', undefined],
  ])('to HEAD with %j has the length %j', async (header, length) => {
    const site = await startProxy(answering(`HTTP/1.1 200 OK\r\n${header}\r\n\r\n`));
    const { status, headers } = await site.get('/app/', { method: 'HEAD' });
    expect([status, headers['content-length']]).toEqual([200, length]);
  });

  test('holds its source back while the client does not read, and then arrives whole', async () => {
    const piece = Buffer.alloc(2 ** 20);
    const source = new EventEmitter();
    const backend = startHttpBackend(async (_request, response) => {
      const drains = () => once(response, 'drain', { signal: AbortSignal.timeout(300) }).catch(() => false);
      let count = 1;
      while (count < 200 && (response.write(piece) || (await drains()))) count++;
      response.end();
      source.emit('stalled', count);
    });
    const site = await startProxy(backend);
    const [response, [count]] = await Promise.all([open(site.port, '/app/'), once(source, 'stalled')]);
    expect(count).toBeLessThan(100);
    expect(await response.reduce((sum, { length }) => sum + length, 0)).toBe(count * piece.length);
  });

  test('keeps its Server header with out_preserve_server', async () => {
    const site = await startProxy(answering('HTTP/1.1 200 OK\r\nServer: inner\r\n\r\n'), 'out_preserve_server = 1');
    expect((await site.get('/app/')).headers.server).toBe('inner');
  });

  test.each([
    [1, 200],
    [0, 502],
  ])('with bare line feeds and out_flexible_EOH = %i is a %i', async (flag, status) => {
    const site = await startProxy(answering('HTTP/1.0 200 OK\nA: b\n\nok'), `out_flexible_EOH = ${flag}`);
    expect(await site.get('/app/')).toMatchObject({ status });
  });

  test.each(['Content-Length: 5\r\nTransfer-Encoding: chunked', 'Transfer-Encoding: gzip, chunked'])(
    'framed by %j is a 502',
    async (framing) => {
      const site = await startProxy(answering(`HTTP/1.1 200 OK\r\n${framing}\r\n\r\n0\r\n\r\n`));
      expect(await site.get('/app/')).toMatchObject({ status: 502 });
    },
  );

  test("is replaced by the server's page with vserver_errors", async () => {
    const text = 'HTTP/1.1 401 No\r\nWWW-Authenticate: Basic\r\nContent-Length: 3\r\n\r\nown';
    const site = await startProxy(answering(text), 'vserver_errors = 1');
    const body = expect.stringContaining('Unauthorized');
    expect(await site.get('/app/')).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Basic' }, body });
  });

  test.each([
    ['/a%20b.txt?v=1', 200],
    ['/../error.log', 404],
    ['/closed/a.txt', 403],
    ['/a%00', 502],
    ['http://inner/', 502],
    ['/app/again', 500],
  ])('with X-Accel-Redirect: %s goes through the rules again, to a %i', async (target, status) => {
    const backend = startHttpBackend((_request, response) => response.setHeader('X-Accel-Redirect', target).end());
    const site = await startProxy(backend, '', {
      files: { 'www/a b.txt': 'file', 'www/closed/a.txt': 'file' },
      config: `
        rule!20!match = directory
        rule!20!match!directory = /closed
        rule!20!handler = file
        rule!20!allow_from = 192.0.2.1`,
    });
    expect(await site.get('/app/')).toMatchObject({ status });
  });

  test.each(['plain', 'gzipped'])('that comes %s is compressed exactly once', async (form) => {
    const page = 'a page '.repeat(1000);
    const backend = startHttpBackend((_request, response) => {
      response.setHeader('Content-Type', 'text/html');
      if (form === 'plain') response.end(page);
      else response.setHeader('Content-Encoding', 'gzip').end(gzipSync(page));
    });
    const site = await startProxy(backend, '', { config: 'rule!10!encoder!gzip = allow' });
    const { headers, bytes } = await site.get('/app/', { headers: { 'Accept-Encoding': 'gzip' } });
    expect([headers['content-encoding'], String(gunzipSync(bytes))]).toEqual(['gzip', page]);
  });
});

describe('connections', () => {
  test.each([
    ['', 1],
    ['in_allow_keepalive = 0', 4],
    ['reuse_max = 0', 4],
  ])('with %j, four requests use %i', async (options, count) => {
    const backend = startHttpBackend((_request, response) => response.setHeader('Content-Length', 2).end('ok'));
    const site = await startProxy(backend, options);
    for (const request of [{}, { method: 'POST', body: 'x' }, {}, { method: 'HEAD' }]) await site.get('/app/', request);
    expect(site.backend.accepted()).toBe(count);
  });

  test('no more than reuse_max stay open, and a reload closes those', async () => {
    const waiting = [];
    const backend = startHttpBackend((_request, response) => {
      if (waiting.push(response) === 6) for (const each of waiting) each.end();
    });
    const site = await startProxy(backend, 'reuse_max = 2');
    await Promise.all(Array.from({ length: 6 }, () => site.get('/app/')));
    await expect.poll(site.backend.open).toBe(2);
    await site.reload('');
    await expect.poll(site.backend.open, { timeout: 2000 }).toBe(0);
  });

  test.each([
    ['sends more than its length', 'Content-Length: 2\r\n\r\nokHTTP/1.1 500 Stale\r\n\r\n'],
    ['will close within a second', 'Keep-Alive: timeout=1\r\nContent-Length: 2\r\n\r\nok'],
    ['names that time last', 'Keep-Alive: max=9, timeout=1\r\nContent-Length: 2\r\n\r\nok'],
    ['speaks while idle', 'Content-Length: 2\r\n\r\nok', 'HTTP/1.1 408 Stale\r\n\r\n'],
  ])('one whose source %s is not used again', async (_name, rest, later = '') => {
    const sockets = [];
    const site = await startProxy(
      startRawBackend((socket) => sockets.push(socket) && socket.write(`HTTP/1.1 200 OK\r\n${rest}`)),
    );
    await site.get('/app/');
    sockets[0].write(later);
    await expect.poll(site.backend.open, { timeout: 2000 }).toBe(0);
    expect(await site.get('/app/')).toMatchObject({ status: 200, body: 'ok' });
  });

  test.each([
    ['speaks', (socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nstale')],
    ['closes', (socket) => socket.destroy()],
  ])('one whose source %s just before a request is written is passed over', async (_name, spoil) => {
    const sockets = [];
    const backend = startHttpBackend((request, response) => sockets.push(request.socket) && response.end('fresh'));
    const site = await startProxy(backend);
    const client = net.connect(site.port, '127.0.0.1');
    onTestFinished(() => client.destroy());
    const post = 'POST /app/ HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\n\r\nx';
    client.write(post);
    await once(client, 'data');
    await sleep(10);
    // The server finds both in one turn, the request first.
    client.write(post);
    spoil(sockets[0]);
    expect(String(await once(client, 'data'))).toMatch(/fresh$/);
    expect(sockets).toHaveLength(2);
  });

  test('one that was answered before its upload had ended is not used again', async () => {
    const site = await startProxy(startHttpBackend((_request, response) => response.end('early')));
    const body = new PassThrough();
    body.write('one');
    await open(site.port, '/app/', { method: 'POST', headers: { 'Content-Length': 6 }, body });
    await expect.poll(site.backend.open, { timeout: 2000 }).toBe(0);
  });

  test('bodies large and small stay apart when many requests share them', async () => {
    const bodyFor = (number) => `${number},`.repeat(number % 3 ? 10 : 100_000);
    const backend = startHttpBackend((request, response) => {
      const number = Number(request.url.slice(1));
      if (number % 2) response.write('');
      response.end(bodyFor(number));
    });
    const site = await startProxy(backend);
    const client = async (_, first) => {
      for (let number = first; number < 40; number += 4)
        expect((await site.get(`/app/${number}`)).body === bodyFor(number)).toBe(true);
    };
    await Promise.all(Array.from({ length: 4 }, client));
    expect(site.backend.accepted()).toBeLessThanOrEqual(4);
  });

  test.each([
    [{ method: 'GET' }, 200, 3],
    [{ method: 'POST' }, 502, 2],
    [{ method: 'PUT', body: 'x' }, 502, 2],
  ])('when a kept one closes under %j, the result is %i', async (request, status, arrivals) => {
    let count = 0;
    const backend = startHttpBackend((...call) =>
      ++count === 2 ? call[0].socket.destroy() : describeRequest(...call),
    );
    const site = await startProxy(backend);
    await site.get('/app/');
    expect([(await site.get('/app/', request)).status, count]).toEqual([status, arrivals]);
  });

  test('a request that kills every source it reaches is sent only twice', async () => {
    const backends = await Promise.all([1, 2, 3].map(() => startRawBackend((socket) => socket.destroy())));
    const site = await startSite({ config: proxyLines(backends.map(({ address }) => address)) });
    expect(await site.get('/app/')).toMatchObject({ status: 502 });
    expect(backends.map((backend) => backend.accepted()).sort()).toEqual([0, 1, 1]);
  });
});

describe('balancers', () => {
  async function startBalanced(balancer) {
    const named = (name) =>
      startHttpBackend(async (request, response) => response.end(name + (await request.toArray())));
    const backends = await Promise.all(['a', 'b', 'c'].map(named));
    const addresses = [...backends.map(({ address }) => address), `127.0.0.1:${await freePort()}`];
    const site = await startSite({ config: proxyLines(addresses, `balancer = ${balancer}\nin_allow_keepalive = 0`) });
    const ask = async (times) => {
      const bodies = [];
      while (bodies.length < times) bodies.push((await site.get('/app/', { method: 'POST', body: '!' })).body);
      return bodies;
    };
    return { backends, ask };
  }

  test('round_robin shares the requests among the sources that are up', async () => {
    const { ask } = await startBalanced('round_robin');
    expect((await ask(10)).slice(4).sort()).toEqual(['a!', 'a!', 'b!', 'b!', 'c!', 'c!']);
  });

  test('failover uses the highest source that is up, and loses no body on the way', async () => {
    const { ask, backends } = await startBalanced('failover');
    expect(await ask(2)).toEqual(['c!', 'c!']);
    backends[2].stop();
    expect(await ask(2)).toEqual(['b!', 'b!']);
  });

  test('ip_hash keeps a client on one source until that goes down', async () => {
    const { ask, backends } = await startBalanced('ip_hash');
    // The bytes of 127.0.0.1 add up to 128, which picks the third of c, b and a.
    expect((await ask(4)).slice(1)).toEqual(['a!', 'a!', 'a!']);
    backends[0].stop();
    expect(await ask(3)).toEqual(['c!', 'c!', 'c!']);
  });
});

describe('the configuration', () => {
  const problemsOf = (lines) =>
    checkConfig(Config.parse(configText({ root: '/srv', port: 80 }, lines)), { hostChecks: false });

  test('only a proxy takes a source with no port', async () => {
    expect(await problemsOf(backendLines('proxy', 'inner.test'))).toEqual([]);
    expect(await problemsOf(backendLines('fcgi', 'inner.test'))).toMatchObject([{ key: 'source!1!host' }]);
  });

  test.each(['in_header_add!Content-Length = 1', 'out_header_add!A B = 1', 'out_header_add!A = \x1b'])(
    '%j is refused',
    async (line) => {
      expect(await problemsOf(proxyLines(['inner.test'], line))).toMatchObject([{ severity: 'error' }]);
    },
  );
});
