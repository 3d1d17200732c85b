// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${ip_remote} is the configuration's own syntax
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { AddressSet, parseAddressEntry } from '../../server/config/address-set.ts';
import { createExplainer } from '../../server/index.ts';
import { findClient } from '../../server/pipeline/trusted-proxies.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { backendLines, startCgiSite, startHttpBackend, startPeer } from './support/backends.ts';
import { issue } from './support/certificates.ts';
import { connectTls, request } from './support/client.ts';
import { below, configText, directoryRule, problemsIn, startSite } from './support/site.ts';

const TRUST = 'server!trusted_proxies = 127.0.0.1, 10.0.0.0/8';
const DISTRUST = 'server!trusted_proxies = 10.0.0.0/8';
const files = { 'www/a.txt': 'a', 'www/in/a.txt': 'in' };
const via = (hops, more) => ({ headers: { 'X-Forwarded-For': hops, ...more } });
const HTTPS = { headers: { 'X-Forwarded-Proto': 'https' } };
const allowOnly = (address) => directoryRule(10, '/in', `match!final = 0\nallow_from = ${address}`);

test('the client is the last hop that is not trusted, for access rules and the log alike', async () => {
  const site = await startSite({
    files,
    config: `${TRUST}\n${allowOnly('192.0.2.7')}
      ${below('vserver!1!logger', '= custom\naccess_template = ${ip_remote}\naccess!type = file\naccess!filename = ROOT/log\naccess!bufsize = 0\nx_real_ip_enabled = 1\nx_real_ip_access_all = 1')}`,
  });
  const statuses = [];
  for (const hops of ['192.0.2.7', 'junk, ::ffff:192.0.2.7, 10.1.1.1:80', '192.0.2.7, [2001:DB8:0::1]:5', '10.0.0.2'])
    statuses.push((await site.get('/in/a.txt', via(hops))).status);
  expect(statuses).toEqual([200, 200, 403, 403]);
  await expect.poll(() => site.read('log')).toBe('192.0.2.7\n192.0.2.7\n2001:db8::1\n10.0.0.2\n');

  await site.reload(`${DISTRUST}\n${allowOnly('192.0.2.7')}`);
  expect(await site.get('/in/a.txt', via('192.0.2.7'))).toMatchObject({ status: 403 });
});

test("a malformed hop is refused, and never gets the proxy's own rights", async () => {
  const site = await startSite({ files, config: `${TRUST}\n${allowOnly('127.0.0.1, 10.0.0.0/8')}` });
  expect(await site.get('/in/a.txt')).toMatchObject({ status: 200 });
  for (const hops of ['unknown', '', '1.2.3, 10.0.0.1', ',10.0.0.1', '010.0.0.1', Array(33).fill('10.0.0.1').join()])
    expect(await site.get('/in/a.txt', via(hops)), hops).toMatchObject({ status: 400 });
});

test('only the chosen header is believed, and a Unix socket only if it is listed', async () => {
  const lines = (list) => `server!bind!2!path = ROOT/s.sock\n${allowOnly('192.0.2.7')}
    server!trusted_proxies = ${list}\nserver!trusted_proxies!header = X-Real-IP`;
  const site = await startSite({ files, config: lines('unix') });
  const get = async (options) => (await request(`${site.root}/s.sock`, '/in/a.txt', options)).status;
  const real = via('198.51.100.1', { 'X-Real-IP': '192.0.2.7' });
  expect([await get(real), await get(via('192.0.2.7'))]).toEqual([200, 403]);
  expect(await site.get('/in/a.txt', real)).toMatchObject({ status: 403 });
  await site.reload(lines('::/0'));
  expect(await get(real)).toBe(403);
});

test('a trusted proxy decides the scheme, but cannot stand in for a client certificate', async () => {
  const secure = 'vserver!1!hsts = 1\nrule!1!only_secure = 1';
  const site = await startSite({ files, config: `${TRUST}\n${secure}` });
  expect(await site.get('/a.txt', HTTPS)).toMatchObject({
    status: 200,
    headers: { 'strict-transport-security': expect.stringContaining('max-age') },
  });
  expect(await site.get('/a.txt', { headers: { 'X-Forwarded-Proto': 'https, http' } })).toMatchObject({
    headers: { location: 'https://localhost/a.txt' },
  });
  await site.reload(`${DISTRUST}\n${secure}`);
  expect(await site.get('/a.txt', HTTPS)).toMatchObject({ status: 301 });
  await site.reload(`${TRUST}\nvserver!1!ssl_client_certs = require\nvserver!1!ssl_ca_list_file = ROOT/ca.pem`);
  expect(await site.get('/a.txt', HTTPS)).toMatchObject({ status: 403 });
});

testWith('nginx')('behind nginx, which ends TLS, HSTS does not loop and a forged address opens nothing', async () => {
  const site = await startSite({ files, config: `${TRUST}\nvserver!1!hsts = 1\n${allowOnly('192.0.2.7')}` });
  const { root, port } = site;
  const { certFile, keyFile } = issue('a.test');
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${root}/${kind};`,
  );
  fs.writeFileSync(
    `${root}/nginx.conf`,
    `daemon off; master_process off; pid ${root}/pid; events {}
    http { access_log off; ${temporary.join(' ')}
      server { listen unix:${root}/front.sock ssl; ssl_certificate ${certFile}; ssl_certificate_key ${keyFile};
        location / {
          proxy_pass http://127.0.0.1:${port};
          proxy_set_header X-Forwarded-For "$http_x_forwarded_for, 198.51.100.1";
          proxy_set_header X-Forwarded-Proto $scheme;
        } } }`,
  );
  await startPeer(findPeer('nginx'), ['-e', 'stderr', '-c', `${root}/nginx.conf`], `${root}/front.sock`);
  const get = async (path) => {
    const client = await connectTls(`${root}/front.sock`);
    client.write(`GET ${path} HTTP/1.0\r\nX-Forwarded-For: 192.0.2.7\r\n\r\n`);
    return client.closed;
  };
  expect(await get('/a.txt')).toMatch(/^HTTP\/1.1 200 .*Strict-Transport-Security/s);
  expect(await get('/in/a.txt')).toMatch(/^HTTP\/1.1 403 /);
});

test("the proxy handler passes on what the server believes, unless the operator's own header replaces it", async () => {
  const lines = backendLines('proxy', (await startHttpBackend()).address);
  const site = await startSite({ config: `${TRUST}\n${lines}` });
  const claims = via('192.0.2.7', { ...HTTPS.headers, X_Forwarded_Proto: 'https', 'X-Real-IP': '10.9.9.9' });
  const sent = async () => JSON.parse((await site.get('/app/', claims)).body).headers;
  expect(await sent()).toMatchObject({
    'x-forwarded-for': '192.0.2.7, 127.0.0.1',
    'x-real-ip': '192.0.2.7',
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'localhost',
  });
  await site.reload(lines);
  expect(await sent()).toMatchObject({ 'x-real-ip': '127.0.0.1', 'x-forwarded-proto': 'http' });
  expect(await sent()).not.toHaveProperty('x_forwarded_proto');
  await site.reload(`${lines}\nrule!10!handler!in_header_add!X-Forwarded-Proto = https`);
  expect(await sent()).toMatchObject({ 'x-forwarded-proto': 'https' });
});

test.each([
  ['it is hidden', 'rule!10!handler!in_header_hide!1 = X-Forwarded-For', via('forged, 192.0.2.7'), '192.0.2.7'],
  ['Connection names it', '', via('192.0.2.7', { Connection: 'close, X-Forwarded-For' }), '192.0.2.7'],
  [
    'another header is believed',
    'server!trusted_proxies!header = X-Real-IP',
    via('10.9.9.9', { 'X-Real-IP': '192.0.2.7', 'X.Forwarded.For': '10.9.9.9' }),
    '10.9.9.9, 192.0.2.7',
  ],
])("an application's X-Forwarded-For ends with the client when %s", async (_, line, options, expected) => {
  const site = await startSite({
    config: `${TRUST}\n${backendLines('proxy', (await startHttpBackend()).address)}\n${line}`,
  });
  const { headers } = JSON.parse((await site.get('/app/', options)).body);
  expect(Object.entries(headers).filter(([name]) => name.endsWith('for'))).toEqual([['x-forwarded-for', expected]]);
});

test("a script gets the client's address, scheme and port", async () => {
  const site = await startCgiSite({ env: 'echo Content-Type: text/plain; echo; env' }, { config: TRUST });
  const { body } = await site.get('/app/env', via('192.0.2.7', { ...HTTPS.headers, 'X-Real-IP': '10.9.9.9' }));
  expect(body.split('\n')).toEqual(
    expect.arrayContaining(['REMOTE_ADDR=192.0.2.7', 'HTTP_X_REAL_IP=192.0.2.7', 'HTTPS=on', 'SERVER_PORT=443']),
  );
});

test('Explain says whom it believes', async () => {
  const { explain } = await createExplainer(Config.parse(configText({ root: '/srv', port: 80 }, TRUST)));
  const step = async (question) => (await explain({ url: '/', ...question })).steps[1];
  expect(await step(via('192.0.2.7', HTTPS.headers))).toMatchObject({
    key: 'server!trusted_proxies',
    text: expect.stringContaining('the client is 192.0.2.7, over HTTPS'),
  });
  expect((await step({ ...via('10.0.0.1'), client: '192.0.2.7' })).text).toContain('not a trusted proxy');
  expect((await step(via('unknown'))).text).toContain("does not give the client's address");
});

test('a host name in the list is refused', async () => {
  expect(await problemsIn('server!trusted_proxies = lb.example.com')).toEqual([
    'server!trusted_proxies: "lb.example.com" is not an address or a network.',
  ]);
});

test('property: nothing that a client writes changes who it is, and any text gives an address or nothing', () => {
  const trusted = AddressSet.of([parseAddressEntry('10.0.0.0/8')]);
  const piece = fc.oneof(fc.constantFrom(',', ' ', '[', ']', ':', '::', '%', '10.0.0.1'), fc.ipV6(), fc.string());
  const text = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(''));
  const outsider = fc.ipV4().filter((address) => !address.startsWith('10.'));
  fc.assert(
    fc.property(text, outsider, fc.nat(3), (forged, address, proxies) => {
      expect(findClient(`${forged}, ${address}${', 10.0.0.1'.repeat(proxies)}`, trusted)).toEqual({ address, port: 0 });
      expect(findClient(forged, trusted)?.address ?? '::').toMatch(/^[\da-f:.]+$/);
    }),
  );
});
