// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${name} is the configuration's own syntax
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { engineReport, liveConfig, logLineReader, recentRequests, reloadEngine, siteLogs } from '../../server/index.ts';
import { maskCredentials } from '../../server/monitor/credentials.ts';
import { Sample } from '../../server/monitor/sample.ts';
import { Sampler } from '../../server/monitor/sampler.ts';
import { History, SPANS } from '../../server/status/history.ts';
import { bucketOf, newTally, quantile } from '../../server/status/tally.ts';
import { backendLines, startHttpBackend } from './support/backends.ts';
import { startServer } from './support/command.ts';
import { below, configText, directoryRule, siteLines, startSite } from './support/site.ts';

test('a running engine tells its configuration, its recent requests and its figures, across a reload', async () => {
  const config = `${siteLines(2, 'shop.test')}${siteLines(3, 'hidden.test')}
    vserver!3!collector!enabled = 0
    ${below('rule!5', 'match = header\nmatch!header = X-Tenant\nmatch!match = none\nhandler = file')}
    ${below('rule!6', 'match = header\nmatch!header = X-Api-Key\nmatch!match = none\nhandler = file')}
    ${directoryRule(7, '/broken', 'handler = custom_error\nhandler!error = 503')}`;
  const server = await startServer({ config, files: { 'www/a.txt': 'x'.repeat(100), '2/b.txt': 'shop', '3/c': '' } });
  const secrets = { Authorization: 'Basic plum', Cookie: 'id=plum', 'X-Api-Key': 'plum', 'X-Other': 'plum' };
  const headers = { ...secrets, Host: 'shop.test', 'X-Tenant': 'blue', Referer: 'http://u:plum@a.test/?sid=plum' };
  await server.get('/b.txt?page=2&access_token=plum', { headers });
  await server.get('/c', { headers: { Host: 'hidden.test' } });
  server.write(`${config}server!timeout = 77`);
  expect((await liveConfig(server.file)).has('server!timeout')).toBe(false);
  await reloadEngine(server.file);
  expect((await liveConfig(server.file)).get('server!timeout')).toBe('77');
  await Promise.all(['/a.txt', '/a.txt', '/missing', '/broken/'].map((path) => server.get(path)));

  const requests = await recentRequests(server.file);
  expect(JSON.stringify(requests)).not.toContain('plum');
  expect(requests.map(({ status }) => status).sort()).toEqual([200, 200, 200, 404, 503]);
  expect(requests.find(({ hadCredentials }) => hadCredentials)).toEqual({
    method: 'GET',
    url: 'http://shop.test/b.txt?page=2&access_token=',
    client: '127.0.0.1',
    local: { address: '127.0.0.1', port: server.port },
    headers: { 'x-tenant': 'blue', referer: 'http://a.test/?sid=' },
    hadCredentials: true,
    status: 200,
  });

  const { figures, sites, workers } = await engineReport(server.file, { period: '1h', limit: 10 });
  expect(figures.totals).toMatchObject({ requests: 6, clientErrors: 1, serverErrors: 1, p99: expect.any(Number) });
  expect(sites).toMatchObject([
    { nick: 'default', requests: 4 },
    { nick: 'shop.test', requests: 1, sent: 4 },
  ]);
  expect(workers.map(({ pid }) => pid).sort()).toEqual(server.workers().sort());
  expect(workers.reduce((sum, { requests }) => sum + requests, 0)).toBe(6);
  expect((await engineReport(server.file, { period: '1d', site: 'hidden.test' })).figures).toBeNull();
});

test('a report tells which sources requests have found up, down or benched', async () => {
  const config = `${backendLines('proxy', (await startHttpBackend()).address, 'ROOT/absent.sock')}
    ${directoryRule(11, '/alone', 'handler = proxy\nhandler!balancer = failover\nhandler!balancer!source!1 = 3')}
    ${below('source!3', 'type = host\nhost = ROOT/alone.sock')}
    ${below('source!4', 'type = host\nhost = ROOT/spare.sock')}
    ${below('source!5', 'type = host\nhost = ROOT/login.sock')}
    ${below('source!6', 'type = host\nhost = ROOT/needed.sock')}
    ${directoryRule(12, '/ready', 'forward_auth!source = 5\nhandler = health\nhandler!source!1 = 6')}`;
  const server = await startServer({ config: `${config}server!thread_number = 1` });
  for (const path of ['/app/', '/app/', '/alone/']) await server.get(path);
  expect((await engineReport(server.file, { period: '5min' })).sources).toMatchObject([
    { state: 'up', successes: 2 },
    { state: 'benched', failures: 1, lastError: expect.stringContaining('absent.sock') },
    { state: 'down', isUsed: true },
    { state: 'untried', isUsed: false },
    { id: '5', isUsed: true },
    { id: '6', isUsed: true },
  ]);
});

test('with no engine there is no live configuration, and no request', async () => {
  expect([await liveConfig('/absent.conf'), await recentRequests('/absent.conf')]).toEqual([undefined, []]);
});

describe('the sample', () => {
  const sighting = (path, status = 200, query = '') => ({ nick: 'a', path, request: { url: path + query, status } });

  test.each([
    ['one path with many queries', (count) => sighting('/', 200, `?${count}`), 8],
    ['made-up paths', (count) => sighting(`/${count}/x`, 404), 997],
    ['the files of one directory', (count) => sighting(`/img/${count}`), 997],
  ])('keeps rare requests through a flood of %s', (_, flood, kept) => {
    const sample = new Sample();
    const rare = [sighting('/admin/', 401), sighting('/about'), sighting('/docs/a')];
    for (const each of [...rare, ...Array.from({ length: 2500 }, (_, count) => flood(count))]) sample.add(each);
    expect(sample.list().slice(kept)).toEqual(rare.map(({ request }) => request).reverse());
  });

  test('looks at few requests of a flood, and still sees another in the same second', () => {
    const [sampler, site, runtime] = [new Sampler(), { nick: 'a' }, {}];
    const received = { local: {}, peer: {}, header: () => undefined };
    const offer = (path, now) => sampler.offer({ site, runtime, received, target: { path, uri: path } }, 200, now);
    for (let count = 0; count < 1000; count++) offer('/', 0);
    offer('/rare', 999);
    expect(sampler.take().map(({ path }) => path)).toEqual([...Array(50).fill('/'), '/rare']);
    for (let count = 0; count < 1000; count++) offer(`/${count}`, 1000);
    expect(sampler.take()).toHaveLength(150);
  });
});

test.each([
  ['/?author=1&keyword=a&monkey=b', '/?author=1&keyword=a&monkey=b'],
  ['/?apiKey=a&user%5Bpassword%5D=b&X-Amz-Signature=c&q=d', '/?apiKey=*&user%5Bpassword%5D=*&X-Amz-Signature=*&q=d'],
  ['/?%74oken=a&t=eyJhbGciOiJIUzI1NiJ9.e30.x', '/?%74oken=*&t=*'],
  ['/?userpass=a&dbpwd=b&bypass=c', '/?userpass=*&dbpwd=*&bypass=c'],
  ['/login?next=%2Freset%3Ftoken%3Da', '/login?next=*'],
  ['/a;jsessionid=b', '/a;jsessionid=*'],
  ['"GET /?key=a HTTP/1.1" 200 5 "http://b/#code=c" "curl"', '"GET /?key=* HTTP/1.1" 200 5 "http://b/#code=*" "curl"'],
])('the credentials of %s are masked', (text, masked) => {
  expect(maskCredentials(text, '*')).toBe(masked);
});

test('a history holds the sum of each bar in view, whatever the gaps between amounts', () => {
  const gap = fc.oneof(fc.nat(20), fc.nat(5000), fc.nat(4_000_000));
  const property = fc.property(fc.array(fc.tuple(gap, fc.nat(50)), { maxLength: 20 }), gap, (steps, wait) => {
    const history = new History(2);
    let time = 1_800_000_000;
    const added = steps.map(([seconds, amount]) => {
      time += seconds;
      history.add([1, amount], time);
      return { time, amount };
    });
    for (const [span, { step, bars }] of Object.entries(SPANS)) {
      const expected = Array(bars).fill(0);
      for (const each of added) {
        const age = Math.floor((time + wait) / step) - Math.floor(each.time / step);
        if (age < bars) expected[bars - 1 - age] += each.amount;
      }
      expect(history.sums(1, span, time + wait)).toEqual(expected);
    }
  });
  fc.assert(property, { numRuns: 40 });
});

test('a quantile of the latencies is within a factor of two', () => {
  const { latencies } = newTally();
  expect(quantile(latencies, 0.5)).toBeNull();
  for (const milliseconds of [...Array(98).fill(3), 700, 1e12]) latencies[bucketOf(milliseconds)]++;
  expect([0.5, 0.99, 1].map((share) => Math.round(quantile(latencies, share)))).toEqual([3, 1024, 32_768]);
});

describe('a log line', () => {
  const loggerLines = (format, template) =>
    `vserver!1!logger = ${format}\n${below('vserver!1!logger', 'access!type = file\naccess!filename = ROOT/a.log\naccess!bufsize = 0')}
    ${template ? `vserver!1!logger!access_template = ${template}` : ''}`;
  const readerFor = (place, lines) => logLineReader(siteLogs(Config.parse(configText(place, lines))));
  const whole = { client: '127.0.0.1', method: 'DELETE' };

  test.each([
    ['combined', '', 404, whole],
    ['ncsa', '', 404, whole],
    ['w3c', '', undefined, { method: 'DELETE', client: undefined }],
    ['custom', '${now} ${http_cookie} | ${ip_remote} ${request_first_line} ${status}', 404, whole],
    ['custom', '${status} "${request_original}" ${query_string}', 404, { method: 'GET', client: undefined }],
  ])('of the %s format %s gives back its request', async (format, template, status, request) => {
    const site = await startSite({ config: loggerLines(format, template) });
    await site.get('/a%20b?x=1&token=plum', { method: 'DELETE', headers: { Cookie: 'a=plum; b="plum"' } });
    await expect.poll(() => site.read('a.log')).toContain('x=1');
    const line = readerFor(site, loggerLines(format, template))(site.read('a.log').trim().split('\n').at(-1));
    expect(line).toEqual({
      text: expect.not.stringContaining('plum'),
      status,
      request: { ...request, url: `http://localhost:${site.port}/a%20b?x=1&token=` },
    });
  });

  test('of an error log is taken to the host of its site', () => {
    const lines = `${siteLines(2, 'The shop')}\nvserver!2!match = wildcard\nvserver!2!match!domain!1 = *.shop.test`;
    const read = readerFor({ root: '/srv', port: 80 }, lines);
    const { request } = read('[01/Jan/2026:00:00:00 +0000] (error) The shop ::1 "POST /caf\\xc3\\xa9" - It failed.');
    expect(request).toEqual({ url: 'http://www.shop.test/caf%C3%A9', method: 'POST', client: '::1' });
  });

  test('never shows a token, whatever surrounds it', () => {
    const read = readerFor({ root: '/srv', port: 80 }, loggerLines('combined'));
    const noise = fc.string({ unit: fc.constantFrom(...'a=&?;#%"\\/: []'), maxLength: 12 });
    const property = fc.property(noise, noise, (before, after) => {
      const line = `::1 - - [01/Jan/2026:00:00:00 +0000] "GET /${before}?token=plum${after} HTTP/1.1" 200 5`;
      expect(JSON.stringify(read(line))).not.toContain('plum');
    });
    fc.assert(property);
  });
});
