// Own process: the engine remembers for good that a name has moved.
import { spawn } from 'node:child_process';
import dns from 'node:dns/promises';
import { once } from 'node:events';
import http from 'node:http';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { compile } from '../../server/config/compile.ts';
import { HealthMonitor } from '../../server/health/monitor.ts';
import { includesStatus, statusRanges } from '../../server/health/statuses.ts';
import { engineReport } from '../../server/index.ts';
import { tempDir } from '../support/files.ts';
import { freePort } from '../support/ports.ts';
import { backendLines, startHttpBackend, startRawBackend } from './support/backends.ts';
import { open } from './support/client.ts';
import { startServer } from './support/command.ts';
import { below, configText, startSite } from './support/site.ts';
import { openWebSocket, startEcho } from './support/websockets.ts';

const FAILOVER = 'rule!10!handler!balancer = failover';
const linesFor = (backends, lines = '') =>
  `${backendLines('proxy', ...backends.map(({ address }) => address))}\n${lines}`;

/** Answers with its name. `state` holds the statuses that it gives, and the checks that it has seen. */
async function startNamed(name) {
  const state = { status: 200, health: 200, checks: [] };
  const backend = await startHttpBackend(({ url, headers }, response) => {
    if (url === '/health') state.checks.push(headers.host);
    response.statusCode = url === '/health' ? state.health : state.status;
    if (url === '/hold') response.write(name);
    else response.end(name);
  });
  return { ...backend, state };
}

async function answers(site, times) {
  let names = '';
  while (names.length < times) names += (await site.get('/app/')).body;
  return names;
}

async function listen(options, name) {
  const server = http.createServer((request, response) => response.end(name ?? request.headers.host));
  await once(server.listen(options), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
}

describe('addresses', () => {
  test.each([
    ['https://a.test', 'a.test', 443],
    ['HTTPS://a.test:443/', 'a.test', 443],
    ['https://[::1]:80', '[::1]:80', 80],
    ['http://a.test:80', 'a.test', 80],
    ['a.test:80', 'a.test:80', 80],
    ['a.test\nsource!1!tls = 1', 'a.test', 443],
  ])('%j has the host %s, and the port %i', (address, label, port) => {
    const { runtime } = compile(Config.parse(configText({ root: '/srv', port: 80 }, backendLines('proxy', address))));
    expect(runtime.sources.get('1')).toMatchObject({ label, endpoint: { port } });
  });

  test('a Unix socket that appears later is used, with the host localhost', async () => {
    const address = `${tempDir({})}/app.sock`;
    const site = await startSite({ config: linesFor([{ address }]) });
    expect(await site.get('/app/')).toMatchObject({ status: 502 });
    await listen({ path: address });
    expect(await site.get('/app/')).toMatchObject({ status: 200, body: 'localhost' });
  });
});

describe.runIf(process.platform === 'linux')('names', () => {
  /** The name app.test has the addresses, or the error, in `resolver.answer`. `pass` moves the clock on. */
  async function startNamedSite(answer) {
    const port = await freePort();
    await Promise.all([listen({ port, host: '127.0.0.1' }, 'a'), listen({ port, host: '127.0.0.2' }, 'b')]);
    const resolver = { answer, lookups: 0 };
    const realLookup = dns.lookup;
    const lookup = vi.spyOn(dns, 'lookup').mockImplementation(async (name, options) => {
      if (name !== 'app.test') return realLookup(name, options);
      resolver.lookups++;
      const addresses = await resolver.answer;
      if (typeof addresses === 'string') throw Object.assign(new Error(addresses), { code: addresses });
      return addresses.map((address) => ({ address, family: 4 }));
    });
    let passed = 0;
    const realNow = performance.now.bind(performance);
    const now = vi.spyOn(performance, 'now').mockImplementation(() => realNow() + passed);
    onTestFinished(() => [lookup, now].forEach((spy) => void spy.mockRestore()));
    const site = await startSite({ config: backendLines('proxy', `app.test:${port}`), files: { 'www/a.txt': 'A' } });
    return { ...site, resolver, pass: (seconds) => (passed += seconds * 1000) };
  }

  test('one that is unknown at the start works once it is known, at whichever address answers', async () => {
    const site = await startNamedSite('ENOTFOUND');
    expect(await site.get('/app/')).toMatchObject({ status: 502 });
    await expect.poll(() => site.read('error.log')).toContain('the name app.test cannot be resolved');
    site.resolver.answer = ['127.0.0.3', '127.0.0.2'];
    site.pass(2);
    expect(await answers(site, 1)).toBe('b');
  });

  test('a kept connection outlasts a broken resolver, but not a new address', async () => {
    const site = await startNamedSite(['127.0.0.1']);
    expect(await answers(site, 1)).toBe('a');
    site.resolver.answer = 'EAI_AGAIN';
    site.pass(6);
    expect(await answers(site, 2)).toBe('aa');
    site.resolver.answer = ['127.0.0.2'];
    site.pass(2);
    await answers(site, 1);
    expect(await answers(site, 2)).toBe('bb');
  });

  test('requests share a slow lookup, and files are served meanwhile', async () => {
    let answer = () => {};
    const site = await startNamedSite(new Promise((resolve) => (answer = resolve)));
    const waiting = Array.from({ length: 8 }, () => answers(site, 1));
    await expect.poll(() => site.resolver.lookups).toBe(1);
    expect(await site.get('/a.txt')).toMatchObject({ body: 'A' });
    expect(site.resolver.lookups).toBe(1);
    answer(['127.0.0.1']);
    expect((await Promise.all(waiting)).join('')).toBe('aaaaaaaa');
  });
});

describe('active checks', () => {
  const check = (id, lines = '') =>
    below(`source!${id}!health`, `= 1\npath = /health\ninterval = 1\ntimeout = 30\nfails = 1\npasses = 1\n${lines}`);

  test('an unhealthy source is avoided, across a reload, until it has passed often enough', async () => {
    const [a, b] = await Promise.all(['a', 'b'].map(startNamed));
    b.state.health = 503;
    const config = linesFor([a, b], `${FAILOVER}\n${check(2, 'host = app.test\npasses = 2')}`);
    const site = await startSite({ config });
    await expect
      .poll(() => site.read('error.log'))
      .toContain(`${b.address} is unhealthy. GET /health gave status 503.`);
    await site.reload(config);
    expect(await answers(site, 2)).toBe('aa');
    Object.assign(b.state, { health: 204, checks: [] });
    await expect.poll(() => site.read('error.log')).toContain('is healthy again');
    expect(b.state.checks.slice(0, 2)).toEqual(['app.test', 'app.test']);
    expect(await answers(site, 2)).toBe('bb');
  });

  test('when all are unhealthy, they still share the requests', async () => {
    const backends = await Promise.all(['a', 'b'].map(startNamed));
    const site = await startSite({ config: linesFor(backends, check(1, 'status = 204') + check(2, 'status = 204')) });
    await expect.poll(() => site.read('error.log').match(/is unhealthy/g)).toHaveLength(2);
    expect(await answers(site, 4)).toMatch(/abab|baba/);
  });

  test('silence fails a check, a check with no path only connects, and an interpreter is not started', async () => {
    const [mute, refusing] = [await startRawBackend(() => {}), { address: `127.0.0.1:${await freePort()}` }];
    const connectOnly = (id) => below(`source!${id}!health`, '= 1\nfails = 1');
    const site = await startSite({
      config: linesFor(
        [mute, mute, refusing, { address: 'ROOT/app.sock' }],
        `${check(1, 'timeout = 1')}${connectOnly(2)}${connectOnly(3)}${connectOnly(4)}
        ${below('source!4', 'type = interpreter\ninterpreter = touch ROOT/started')}`,
      ),
    });
    await expect.poll(() => site.read('error.log')).toMatch(/source!1 .* (no answer in 1 s|timed out)/);
    await expect.poll(() => site.read('error.log')).toMatch(/source!3 .* Cannot connect: connection refused/);
    expect(site.read('error.log')).not.toMatch(/source![24]/);
  });

  test('a socket is checked inside the chroot, where the workers find it', async () => {
    const root = tempDir({});
    await listen({ path: `${root}/app.sock` });
    const lines = linesFor([{ address: '/app.sock' }], `${check(1)}server!chroot = ROOT`);
    // Only root could start such a server.
    const monitor = new HealthMonitor({ ask: async () => [] });
    onTestFinished(() => monitor.close());
    monitor.adopt(compile(Config.parse(configText({ root, port: 80 }, lines))).runtime);
    await expect.poll(() => Object.values(monitor.verdicts())).toMatchObject([{ isHealthy: true }]);
  });

  test('a worker that replaces another knows the verdict, and the report gives its reason', async () => {
    const [a, b] = await Promise.all(['a', 'b'].map(startNamed));
    b.state.health = 500;
    const config = linesFor([a, b], `${FAILOVER}\n${check(2, 'interval = 600')}server!thread_number = 1`);
    const server = await startServer({ config });
    const report = () => engineReport(server.file, { period: '5min' });
    await expect
      .poll(async () => (await report()).sources.find(({ id }) => id === '2'))
      .toMatchObject({ state: 'down', health: { isHealthy: false, reason: 'GET /health gave status 500.' } });
    await expect.poll(() => answers(server, 1)).toBe('a');
    process.kill((await report()).workers[0].pid, 'SIGKILL');
    await expect.poll(server.output).toMatch(/SIGKILL/);
    expect(await answers(server, 2)).toBe('aa');
    expect(b.state.checks).toHaveLength(1);
  });
});

describe('passive checks', () => {
  test('a source is benched after so many bad statuses in a row, for so long', async () => {
    const [a, b] = await Promise.all(['a', 'b'].map(startNamed));
    const bench = below('source!2!bench', 'fails = 2\ntime = 600\nstatuses = 502-504');
    const site = await startSite({ config: linesFor([a, b], `${FAILOVER}\n${bench}`) });
    let names = '';
    for (b.state.status of [503, 500, 503, 503, 200]) names += await answers(site, 1);
    expect(names).toBe('bbbba');
    const later = performance.now() + 601_000;
    const now = vi.spyOn(performance, 'now').mockReturnValue(later);
    onTestFinished(() => now.mockRestore());
    expect(await answers(site, 1)).toBe('b');
  });

  test('the only source is never benched', async () => {
    const a = await startNamed('a');
    const site = await startSite({ config: linesFor([a], 'source!1!bench!statuses = 200') });
    expect(await answers(site, 3)).toBe('aaa');
  });

  test('property: a list of statuses holds its ranges and no more, and other text is refused', () => {
    const status = fc.integer({ min: 200, max: 599 });
    const property = fc.property(status, status, status, fc.string(), (low, high, tried, text) => {
      const { data } = statusRanges.safeParse(`${low}-${high}`);
      expect(data && includesStatus(data, tried)).toBe(low > high ? undefined : low <= tried && tried <= high);
      if (/[^\d\s,-]/.test(text)) expect(statusRanges.safeParse(text).success).toBe(false);
    });
    fc.assert(property);
  });
});

test('least_connections lets equals take turns, and avoids a busy source across a reload', async () => {
  const backends = await Promise.all(['a', 'b'].map(startNamed));
  const config = linesFor(backends, 'rule!10!handler!balancer = least_connections');
  const site = await startSite({ config });
  expect(await answers(site, 4)).toMatch(/abab|baba/);
  const held = await open(site.port, '/app/hold');
  const busy = String(await once(held, 'data'));
  await site.reload(config);
  expect(await answers(site, 4)).not.toContain(busy);
  held.destroy();
  await expect.poll(() => answers(site, 2)).toContain(busy);
});

test('least_connections counts a WebSocket until it closes', async () => {
  const config = linesFor([await startEcho()], 'rule!10!handler!balancer = least_connections');
  const site = await startSite({ config });
  const { socket } = await openWebSocket(`ws://127.0.0.1:${site.port}/app/`);
  const { address } = await startNamed('b');
  await site.reload(
    `${config}\n${below('source!2', `type = host\nhost = ${address}`)}rule!10!handler!balancer!source!2 = 2`,
  );
  expect(await answers(site, 3)).toBe('bbb');
  socket.close();
  await expect.poll(() => answers(site, 2)).toContain('plain');
});

describe('a source that dies', () => {
  const cutShort = (socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nha');

  test('within a small answer is replaced by another', async () => {
    const site = await startSite({
      config: linesFor([await startNamed('a'), await startRawBackend(cutShort)], FAILOVER),
    });
    expect(await site.get('/app/')).toMatchObject({ status: 200, body: 'a' });
  });

  test('is not presumed of one that sends a small answer bit by bit', async () => {
    let finish = () => {};
    const slow = await startHttpBackend((_request, response) => {
      response.writeHead(200, { 'Content-Length': 2 }).write('x');
      finish = () => response.end('y');
    });
    const site = await startSite({ config: linesFor([await startNamed('a'), slow], FAILOVER) });
    const response = await open(site.port, '/app/');
    finish();
    expect((await response.toArray()).join('')).toBe('xy');
  });

  test.each([
    ['GET', { status: 200, body: 'a' }],
    ['POST', { status: 502 }],
  ])('while it still accepts connections gives a %s %j', async (method, expected) => {
    let isDying = false;
    const dying = await startHttpBackend((request, response) => (isDying ? request.socket.destroy() : response.end()));
    const site = await startSite({ config: linesFor([await startNamed('a'), dying], FAILOVER) });
    await site.get('/app/');
    isDying = true;
    expect(await site.get('/app/', { method })).toMatchObject(expected);
  });

  test('by SIGKILL under load, again and again, fails no GET', async () => {
    // The head and the body leave apart, so that a kill can fall between them.
    const script = `require('http').createServer((request, response) => {
      response.writeHead(200, { 'Content-Length': 7 }).flushHeaders();
      setImmediate(() => response.end(String(process.pid).padEnd(7)));
    }).listen(process.argv[1], '127.0.0.1')`;
    const ports = [await freePort(), await freePort()];
    const launch = (port) => spawn(process.execPath, ['-e', script, String(port)], { stdio: 'ignore' });
    const children = ports.map(launch);
    onTestFinished(() => children.forEach((child) => void child.kill('SIGKILL')));
    const backends = ports.map((port) => ({ address: `127.0.0.1:${port}` }));
    const site = await startSite({ config: linesFor(backends, 'source!1!bench!time = 0\nsource!2!bench!time = 0') });
    await expect.poll(async () => (await site.get('/app/')).status).toBe(200);

    const [served, failures] = [new Map(), []];
    let isLoaded = true;
    const clients = Array.from({ length: 12 }, async () => {
      while (isLoaded) {
        const { status, body } = await site.get('/app/').catch((error) => ({ status: error.message }));
        if (status === 200 && body.length === 7) served.set(Number(body), (served.get(Number(body)) ?? 0) + 1);
        else failures.push(status);
      }
    });
    const bothServe = () => expect.poll(() => children.every(({ pid }) => served.get(pid) > 30)).toBe(true);
    try {
      for (let round = 0; round < 4; round++) {
        await bothServe();
        children[round % 2].kill('SIGKILL');
        await once(children[round % 2], 'exit');
        children[round % 2] = launch(ports[round % 2]);
      }
      await bothServe();
    } finally {
      isLoaded = false;
      await Promise.all(clients);
    }
    expect(failures).toEqual([]);
  });
});
