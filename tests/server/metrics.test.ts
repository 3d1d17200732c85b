import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { createExplainer, reloadEngine } from '../../server/index.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { applicationLines, startApplication } from './support/application.ts';
import { backendLines, startHttpBackend, startRawBackend } from './support/backends.ts';
import { startServer } from './support/command.ts';
import { startSecureSite } from './support/secure-site.ts';
import { below, configText, directoryRule, newPlace, problemsIn, siteLines, startSite } from './support/site.ts';

const pathRule = (number, path, lines) =>
  below(`rule!${number}`, `match = fullpath\nmatch!fullpath!1 = ${path}\n${lines}`);
const metricsRule = (lines = '') => pathRule(90, '/metrics', `handler = metrics\n${lines}`);
const healthRule = (lines = '') => pathRule(80, '/health', `handler = health\n${lines}`);
const LIVENESS = pathRule(81, '/alive', 'handler = health\nhandler!check = liveness');
const CACHING = 'rule!1!expiration = max\nrule!1!flcache = allow\nrule!1!flcache!policy = all_but_forbidden\n';

/** Each series, with its labels as written, and its value. */
async function scrape(site) {
  const lines = (await site.get('/metrics')).body.split('\n').filter((line) => /^\w/.test(line));
  return Object.fromEntries(lines.map((line) => /^(.*) (\S+)$/.exec(line)).map(([, name, value]) => [name, +value]));
}

function promtoolOn(input) {
  const { status, stdout, stderr } = spawnSync(findPeer('promtool'), ['check', 'metrics'], { input, encoding: 'utf8' });
  return [status, stdout + stderr];
}

describe('metrics', () => {
  test('count requests by site and class of status, with their bytes and their time', async () => {
    const slow = await startApplication((_, socket) => setTimeout(() => socket.end('Status: 502\n\n'), 40));
    const site = await startSite({
      config: `${metricsRule('handler!latency_by_site = 1')}${applicationLines(slow)}${siteLines(2, 'shop.test')}
        ${siteLines(3, 'hidden.test')}\nvserver!3!collector!active = 0`,
      files: { '2/a': '12345', '3/a': '123', 'www/folder/': '' },
    });
    for (const host of ['shop.test', 'shop.test', 'hidden.test']) await site.get('/a', { host });
    for (const path of ['/folder', '/missing', '/app/']) await site.get(path, { host: 'made-up.test' });
    const series = await scrape(site);
    expect(series).toMatchObject({
      'ctk_requests_total{site="shop.test",code="2xx"}': 2,
      'ctk_requests_total{site="shop.test",code="5xx"}': 0,
      'ctk_requests_total{site="",code="2xx"}': 1,
      'ctk_requests_total{site="default",code="3xx"}': 1,
      'ctk_requests_total{site="default",code="4xx"}': 1,
      'ctk_requests_total{site="default",code="5xx"}': 1,
      'ctk_sent_bytes_total{site="shop.test"}': 10,
      'ctk_request_duration_seconds_bucket{le="+Inf"}': 6,
      ctk_request_duration_seconds_count: 6,
      'ctk_site_request_duration_seconds_count{site="shop.test"}': 2,
      ctk_connections_accepted_total: 7,
      [`ctk_source_up{source="${slow}"}`]: 1,
      ctk_workers: 1,
      ctk_reloads_total: 0,
    });
    expect(series['ctk_request_duration_seconds_bucket{le="0.032"}']).toBeLessThan(6);
    expect(series.ctk_request_duration_seconds_sum).toBeGreaterThan(0.032);
    expect(Object.keys(series).join()).not.toMatch(/hidden|made-up/);
  });

  testWith('promtool')('pass promtool, with 1,000 sites, an odd name and sources that share an address', async () => {
    const dead = `127.0.0.1:${await freePort()}`;
    const sites = Array.from({ length: 1000 }, (_, index) =>
      below(`vserver!${index + 2}`, `nick = ${index ? `site${index}` : 'a"b\\c} ü'}\ndocument_root = ROOT/www`),
    );
    const site = await startSite({
      config: `${metricsRule('handler!latency_by_site = 1')}${sites.join('')}${applicationLines(dead)}
        source!2!type = host
        source!2!host = ${dead}`,
    });
    await site.get('/app/');
    const { body, headers } = await site.get('/metrics');
    expect(promtoolOn(body)).toEqual([0, '']);
    expect(headers['content-type']).toBe('text/plain; version=0.0.4; charset=utf-8');
    const lines = body.split('\n');
    expect(new Set(lines).size).toBe(lines.length);
    expect(lines).toContain('ctk_sent_bytes_total{site="a\\"b\\\\c} ü"} 0');
    expect(lines).toContain(`ctk_source_up{source="${dead}"} 0`);
    expect(lines).toContain(`ctk_source_failures_total{source="${dead}"} 1`);
  });

  test('keep apart the sources that differ by scheme, and count a broken answer as a failure', async () => {
    const [{ address }, garbled] = [
      await startHttpBackend(),
      await startRawBackend((socket) => socket.end('?\r\n\r\n')),
    ];
    const sources = backendLines('proxy', address, `https://${address}`);
    const site = await startSite({ config: `${metricsRule()}${sources}\nrule!10!handler!balancer = failover` });
    await site.get('/app/');
    expect(await scrape(site)).toMatchObject({
      [`ctk_source_failures_total{source="${address}"}`]: 0,
      [`ctk_source_successes_total{source="https://${address}"}`]: 0,
      [`ctk_source_up{source="https://${address}"}`]: 0,
    });
    await site.reload(metricsRule() + backendLines('proxy', garbled.address));
    expect(await site.get('/app/')).toMatchObject({ status: 502 });
    expect(await scrape(site)).toMatchObject({ [`ctk_source_failures_total{source="${garbled.address}"}`]: 1 });
  });

  testWith('promtool', 'openssl')('tell when each certificate expires', async () => {
    const site = await startSecureSite({ config: metricsRule() });
    const labels = '{site="default",name="main.test",kind="file"}';
    expect(await scrape(site)).toMatchObject({
      [`ctk_certificate_expiry_time_seconds${labels}`]:
        Date.parse(new X509Certificate(site.certificate.cert).validTo) / 1000,
      [`ctk_certificate_renewal_ok${labels}`]: 1,
    });
    expect(promtoolOn((await site.get('/metrics')).body)).toEqual([0, '']);
  });

  test("add up all workers, and no total falls at a reload or a worker's death", async () => {
    const config = `server!thread_number = 2\n${metricsRule()}${siteLines(2, 'shop.test')}`;
    const server = await startServer({ config, files: { '2/a': 'a' } });
    await Promise.all(Array.from({ length: 20 }, () => server.get('/a', { host: 'shop.test' })));
    const served = 'ctk_requests_total{site="shop.test",code="2xx"}';
    await expect.poll(() => scrape(server)).toMatchObject({ [served]: 20, ctk_workers: 2 });
    const before = await scrape(server);
    expect(before['ctk_worker_resident_memory_bytes{worker="2"}']).toBeGreaterThan(2 ** 20);

    expect((await reloadEngine(server.file)).ok).toBe(true);
    process.kill(server.workers()[0], 'SIGKILL');
    await expect.poll(server.output).toContain('died');
    await expect.poll(() => scrape(server)).toMatchObject({ [served]: 20, ctk_workers: 2, ctk_reloads_total: 1 });
    const after = await scrape(server);
    expect(Object.keys(after)).toEqual(Object.keys(before));
    const totals = Object.keys(before).filter((name) => /_(total|bucket|sum|count)\b/.test(name));
    expect(totals.filter((name) => after[name] < before[name])).toEqual([]);
    expect(after.ctk_start_time_seconds).toBe(before.ctk_start_time_seconds);
  });

  test('go to this machine only, until the rule says who may have them', async () => {
    const site = await startSite({ config: CACHING + metricsRule() });
    const statusWith = async (headers) => (await site.get('/metrics', { headers })).status;
    const relayed = { 'X-Forwarded-For': '192.0.2.7' };
    expect([await statusWith({}), await statusWith(relayed)]).toEqual([200, 403]);
    expect(site.read('error.log')).toContain('until their rule has allow_from or a login');
    await site.reload(`server!trusted_proxies = 127.0.0.1\n${metricsRule()}`);
    expect(await statusWith({})).toBe(403);

    await site.reload(
      metricsRule('auth = authlist\nauth!methods = basic\nauth!list!1!user = a\nauth!list!1!password = b'),
    );
    const login = { ...relayed, Authorization: `Basic ${btoa('a:b')}` };
    expect([await statusWith({}), await statusWith(login)]).toEqual([401, 200]);
    expect(await statusWith({ ...login, Origin: 'http://other.test' })).toBe(403);
  });
});

describe('health', () => {
  const verdict = async (site, path = '/health') => {
    const { status, body } = await site.get(path);
    return [status, JSON.parse(body)];
  };

  test('no cache keeps the answer, whatever the rule inherits', async () => {
    const site = await startSite({ config: CACHING + healthRule() });
    await site.get('/health');
    const { body, headers } = await site.get('/health');
    expect([body, headers['cache-control']]).toEqual(['{"status":"ok"}\n', 'no-store']);
    expect([headers.expires, headers.age]).toEqual([undefined, undefined]);
  });

  test('a server with a site out of service is alive, but not ready', async () => {
    const broken = below('vserver!2!logger', '= ncsa\naccess!type = file\naccess!filename = ROOT/no/such/log');
    const site = await startSite({ config: `${healthRule()}${LIVENESS}${siteLines(2, 'shop.test')}\n${broken}` });
    expect(await verdict(site)).toEqual([503, { status: 'unavailable', reasons: ['site_out_of_service'] }]);
    expect(await verdict(site, '/alive')).toEqual([200, { status: 'ok' }]);
    await site.reload(healthRule());
    expect(await verdict(site)).toEqual([200, { status: 'ok' }]);
  });

  test('readiness fails while all of its sources are down, and recovers with no request to them', async () => {
    const sources = `${applicationLines(`127.0.0.1:${await freePort()}`)}
      source!2!type = host
      source!2!host = ${await startApplication()}\n`;
    const either = pathRule(70, '/either', 'handler = health\nhandler!source!1 = 1\nhandler!source!2 = 2');
    const site = await startSite({ config: sources + either + healthRule('handler!source!1 = 1') + metricsRule() });
    expect((await verdict(site))[0]).toBe(200);
    await site.get('/app/');
    // A scrape collects the workers' figures, which saves waiting for that.
    await scrape(site);
    expect(await verdict(site)).toEqual([503, { status: 'unavailable', reasons: ['sources_down'] }]);
    expect((await verdict(site, '/either'))[0]).toBe(200);
    vi.setSystemTime(Date.now() + 31_000);
    onTestFinished(() => void vi.useRealTimers());
    expect((await verdict(site))[0]).toBe(200);
  });

  test("a source's health check decides readiness, and shows in the metrics, before any request", async () => {
    const dead = `127.0.0.1:${await freePort()}`;
    const source = below('source!1', `type = host\nhost = ${dead}\nhealth = 1\nhealth!fails = 1`);
    const site = await startSite({ config: source + healthRule('handler!source!1 = 1') + metricsRule() });
    await expect.poll(() => verdict(site)).toEqual([503, { status: 'unavailable', reasons: ['sources_down'] }]);
    expect(await scrape(site)).toMatchObject({
      [`ctk_source_healthy{source="${dead}"}`]: 0,
      [`ctk_source_up{source="${dead}"}`]: 0,
    });
  });

  test('a source that does not exist, or that liveness would ignore, is refused', async () => {
    expect(await problemsIn(healthRule('handler!source!1 = 7'))).toEqual([
      'vserver!1!rule!80!handler!source!1: There is no source 7.',
    ]);
    expect(await problemsIn(healthRule('handler!check = liveness\nhandler!source!1 = 7'))).toEqual([
      'vserver!1!rule!80!handler!source!1: Liveness does not depend on sources.',
    ]);
  });
});

test('Explain tells who gets the metrics, and needs no running server for them or for health', async () => {
  const allowed = pathRule(91, '/allowed', 'handler = metrics\nallow_from = 192.0.2.0/24');
  const config = configText(await newPlace(), metricsRule() + allowed + healthRule() + LIVENESS);
  const { explain } = await createExplainer(Config.parse(config));
  const ask = (path) => explain({ url: `http://localhost${path}`, client: '192.0.2.7' });
  expect([(await ask('/metrics')).status, (await ask('/alive')).status]).toEqual([403, 200]);
  for (const path of ['/allowed', '/health']) {
    expect(JSON.stringify(await ask(path))).toContain('answers from the state of the running server');
  }
});

test('the metrics count a refused reload apart from those that took effect', async () => {
  const config = directoryRule(10, '/metrics', 'handler = metrics\nallow_from = 127.0.0.1');
  const site = await startSite({ config });
  expect(await site.reload(`${config}\nserver!timeout = soon`)).toMatchObject({ ok: false });
  const { body } = await site.get('/metrics/');
  expect(body).toMatch(/^ctk_reload_failures_total 1$/m);
  expect(body).toMatch(/^ctk_reloads_total 0$/m);
});
