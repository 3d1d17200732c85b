// Own process: it fakes timers, and would catch those that other files have left running.
import { once } from 'node:events';
import fs from 'node:fs';
import https from 'node:https';
import { expect, onTestFinished, test, vi } from 'vitest';
import { engineCertificates, reloadEngine } from '../../../server/index.ts';
import { tempDir } from '../../support/files.ts';
import { freePort } from '../../support/ports.ts';
import { issue, tlsPortLines } from '../support/certificates.ts';
import { request } from '../support/client.ts';
import { run, startServer } from '../support/command.ts';
import { startFaultyServer } from '../support/daemons.ts';
import {
  acmeSite,
  automaticSite,
  eventually,
  pebbleTest,
  startPebble,
  stored,
  takeOverTheClock,
} from '../support/pebble.ts';
import { visit } from '../support/secure-site.ts';
import { startSite } from '../support/site.ts';

const failureOf = (pebble, name) =>
  eventually(() => {
    const { failure } = stored(pebble.store, name);
    expect(failure).toBeDefined();
    return failure;
  });

pebbleTest('each of the three challenges gets a certificate, whatever the site does with requests', async () => {
  const pebble = await startPebble();
  await startSite({
    files: { '2/a': 'shop' },
    config: `${pebble.lines}
      server!acme!email = admin@shop.test
      ${acmeSite(2, 'shop.test', 'challenge = http-01')}
      ${acmeSite(3, 'alpn.test', 'challenge = tls-alpn-01')}
      ${acmeSite(4, 'wild', `dns_hook = ${pebble.hook}\ndns_wait = 0`)}
      vserver!4!match = wildcard
      vserver!4!match!domain!1 = *.wild.test
      ${acmeSite(5, 'closed.test', 'challenge = http-01')}
      vserver!5!hsts = 1
      vserver!5!logger = combined
      vserver!5!logger!access!type = file
      vserver!5!logger!access!filename = ROOT/missing/access.log`,
  });
  for (const name of ['shop.test', 'alpn.test', 'any.wild.test', 'closed.test']) {
    await eventually(() => pebble.serialOf(name));
  }

  expect(pebble.orderCount()).toBe(4);
  expect(pebble.hookCalls()).toEqual(['present _acme-challenge.wild.test.', 'cleanup _acme-challenge.wild.test.']);
  expect(await visit(pebble.tlsPort, { servername: 'shop.test' })).toMatchObject({ status: 200, body: 'shop' });
  expect(await visit(pebble.tlsPort, { servername: 'closed.test' })).toMatchObject({ status: 503 });
  const { file } = await eventually(() => stored(pebble.store, 'shop.test'));
  expect(fs.statSync(file).mode & 0o777).toBe(0o600);
});

pebbleTest('TLS-ALPN-01 takes over when port 80 is closed, under an external account', async () => {
  const key = Buffer.from('a secret that the authority gave us').toString('base64url');
  const pebble = await startPebble({ externalAccountBindingRequired: true, externalAccountMACKeys: { ours: key } });
  const config = `${pebble.lines}
    server!bind!1!port = ${await freePort()}
    ${acmeSite(2, 'shop.test')}`;
  const site = await startSite({ config });
  expect(await failureOf(pebble, 'shop.test')).toMatchObject({ type: 'externalAccountRequired' });

  await site.reload(`${config}\nserver!acme!eab_key_id = ours\nserver!acme!eab_key = ${key}`);
  await eventually(() => pebble.serialOf('shop.test'));
  expect(pebble.orderCount()).toBe(2);
});

pebbleTest(
  'a certificate is renewed ahead of expiry with no reload, and stays in use while renewal fails',
  async () => {
    const pebble = await startPebble({ certificateValidityPeriod: 90 * 86_400 });
    const wait = takeOverTheClock();
    await startSite({ config: pebble.lines + acmeSite(2, 'shop.test', 'challenge = http-01') });
    const first = await eventually(() => pebble.serialOf('shop.test'));
    const { issued, file } = await eventually(() => stored(pebble.store, 'shop.test'));
    expect(Math.abs((issued.renewAt - Date.now()) / 86_400_000 - 58)).toBeLessThan(3);
    await eventually(() => expect(fs.existsSync(`${file}.lock`)).toBe(false));

    await pebble.breakName('shop.test');
    wait(61);
    await failureOf(pebble, 'shop.test');
    expect(await pebble.serialOf('shop.test')).toBe(first);

    await pebble.mendName('shop.test');
    wait(1);
    await eventually(async () => expect(await pebble.serialOf('shop.test')).not.toBe(first));
    expect(pebble.orderCount()).toBe(3);
  },
);

pebbleTest('the pause after a failure outlives a reload and a restart, and HTTP is served meanwhile', async () => {
  const pebble = await startPebble();
  await pebble.breakName('lost.test');
  const config = pebble.lines + acmeSite(2, 'lost.test', 'challenge = http-01');
  const site = await startSite({ config, files: { '2/a': 'plain' } });
  const failure = await failureOf(pebble, 'lost.test');
  expect(failure.retryAt - failure.at).toBeGreaterThanOrEqual(300_000);
  expect(await request(pebble.httpPort, '/a', { headers: { host: 'lost.test' } })).toMatchObject({ body: 'plain' });

  await site.reload(config);
  await site.server.close();
  await startSite({ config: config + acmeSite(3, 'shop.test') });
  await eventually(() => pebble.serialOf('shop.test'));
  expect(stored(pebble.store, 'lost.test').failure).toEqual(failure);
  expect(pebble.orderCount()).toBe(2);
});

pebbleTest('a hook that fails is quoted and still cleans up, and one that hangs holds up no other site', async () => {
  const pebble = await startPebble();
  const hooks = tempDir({
    failing: '#!/bin/sh\necho "$1" >> "$0.calls"\n[ "$1" = cleanup ] && exit 0\necho "No such zone" >&2\nexit 3\n',
    hanging: '#!/bin/sh\n[ "$1" = cleanup ] || sleep 100\n',
  });
  for (const name of ['failing', 'hanging']) fs.chmodSync(`${hooks}/${name}`, 0o755);
  const names = Array.from({ length: 9 }, (_, index) => `n${index}.slow.test`);
  await startSite({
    config: `${pebble.lines}
      ${acmeSite(2, 'shop.test')}
      ${acmeSite(3, 'bad.test', `challenge = dns-01\ndns_hook = ${hooks}/failing`)}
      ${acmeSite(4, 'slow.test', `challenge = dns-01\ndns_hook = ${hooks}/hanging\ndomains = ${names}`)}`,
  });
  expect((await failureOf(pebble, 'bad.test')).reason).toMatch(/ended with exit code 3\. No such zone$/);
  expect(fs.readFileSync(`${hooks}/failing.calls`, 'utf8')).toBe('present\ncleanup\n');
  await eventually(() => pebble.serialOf('shop.test'));
});

test("an authority's Retry-After is obeyed, and proxy variables are not", async () => {
  const [own, proxy] = [issue('localhost'), await startFaultyServer()];
  const authority = https.createServer({ cert: own.cert, key: own.key }, (_request, response) => {
    response.writeHead(429, { 'Content-Type': 'application/problem+json', 'Retry-After': '86400' });
    response.end(JSON.stringify({ type: 'urn:ietf:params:acme:error:rateLimited', detail: 'Too many\norders' }));
  });
  await once(authority.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('https_proxy', `http://127.0.0.1:${proxy.port}`).stubEnv('no_proxy', '').stubEnv('NO_PROXY', '');
  onTestFinished(() => {
    vi.unstubAllEnvs();
    authority.close();
  });
  const site = await startSite({
    config: `${tlsPortLines(await freePort())}
      server!certificates_dir = ROOT/store
      server!acme!directory = https://localhost:${authority.address().port}/dir
      server!acme!ca_file = ${own.certFile}
      ${acmeSite(2, 'shop.test')}`,
  });
  const failure = await failureOf({ store: `${site.root}/store` }, 'shop.test');
  expect(failure).toMatchObject({ type: 'rateLimited', reason: 'Too many orders' });
  expect(failure.retryAt - failure.at).toBeGreaterThanOrEqual(86_400_000);
});

test('an authority that never answers holds up neither the local one nor a stop', async () => {
  const [silent, tlsPort] = [await startFaultyServer(), await freePort()];
  const site = await startSite({
    files: { '2/a': 'local' },
    config: `${tlsPortLines(tlsPort)}
      server!certificates_dir = ROOT/store
      server!acme!directory = https://127.0.0.1:${silent.port}/dir
      ${automaticSite(2, 'shop.test')}
      ${acmeSite(3, 'waiting.test')}`,
  });
  await eventually(async () =>
    expect(await visit(tlsPort, { servername: 'shop.test' })).toMatchObject({ body: 'local' }),
  );
  await eventually(() => expect(silent.openConnections()).toBe(1));
  await site.server.close();
  await eventually(() => expect(silent.openConnections()).toBe(0));
});

pebbleTest('two workers share one order, and so do their replacements and a reload', async () => {
  const pebble = await startPebble();
  const server = await startServer({ config: `${pebble.lines}server!thread_number = 2${acmeSite(2, 'shop.test')}` });
  await eventually(() => expect(server.output()).toContain('Got a certificate for shop.test'));
  const serials = async () =>
    new Set(await Promise.all(Array.from({ length: 20 }, () => pebble.serialOf('shop.test'))));
  const first = await serials();
  expect(first.size).toBe(1);

  const workers = server.workers();
  for (const worker of workers) process.kill(worker, 'SIGKILL');
  await eventually(() => expect(server.output().match(/died/g)).toHaveLength(workers.length));
  expect(await serials()).toEqual(first);
  await reloadEngine(server.file);
  expect(await serials()).toEqual(first);

  expect(pebble.orderCount()).toBe(1);
  expect(JSON.stringify(await engineCertificates(server.file))).not.toContain('PRIVATE KEY');
  expect((await run(['status', '-C', server.file])).output).toMatch(/shop\.test: until 20.*from Pebble/);
});
