import fs from 'node:fs';
import { expect, test } from 'vitest';
import { tempDir } from '../../support/files.ts';
import { freePort } from '../../support/ports.ts';
import { certificateLines, issue, tlsPortLines } from '../support/certificates.ts';
import { automaticSite, eventually, serialShown, stored, takeOverTheClock } from '../support/pebble.ts';
import { visit } from '../support/secure-site.ts';
import { startSite } from '../support/site.ts';

async function startLocalSite(lines, store = tempDir({})) {
  const tlsPort = await freePort();
  const common = `${tlsPortLines(tlsPort).replace('server!tls = libssl', '')}\nserver!certificates_dir = ${store}\n`;
  const site = await startSite({ config: common + lines, files: { 'www/a': 'main', '2/a': 'shop' } });
  const serialOf = (name) => eventually(() => serialShown(tlsPort, name, stored(store, '_root').cert));
  return { ...site, tlsPort, store, serialOf, reload: (next) => site.reload(common + next) };
}

test('one switch serves an internal name over HTTPS, and redirects HTTP to it', async () => {
  const site = await startLocalSite(automaticSite(2, 'shop.test'));
  await site.serialOf('shop.test');
  const headers = { host: 'shop.test' };

  expect(await visit(site.tlsPort, { servername: 'shop.test' })).toMatchObject({ status: 200, body: 'shop' });
  expect(await visit(site.tlsPort, { servername: 'shop.test', ALPNProtocols: ['h2'] })).toMatchObject({ alpn: 'h2' });
  expect(await site.get('/a?b', { headers })).toMatchObject({
    status: 301,
    headers: { location: `https://shop.test:${site.tlsPort}/a?b` },
  });
  expect(await site.get('/a', { headers, method: 'POST' })).toMatchObject({ status: 308 });
  expect(await site.get('/a')).toMatchObject({ status: 200, body: 'main' });
  expect(await visit(site.tlsPort, { servername: 'other.test' })).toMatchObject({ status: undefined });
  expect(fs.statSync(stored(site.store, '_root').file).mode & 0o777).toBe(0o600);

  await site.reload(automaticSite(2, 'shop.test', 'redirect = 0'));
  expect(await site.get('/a', { headers })).toMatchObject({ status: 200, body: 'shop' });
});

test('the default site gets localhost, and its address for a client that names none', async () => {
  const site = await startLocalSite('vserver!1!auto_https = 1');
  expect(await site.serialOf('localhost')).not.toBe(await site.serialOf(undefined));
});

test("a name with no automatic certificate gets the default site's file", async () => {
  const site = await startLocalSite(certificateLines(1, issue('main.test')) + automaticSite(2, 'shop.test'));
  await site.serialOf('shop.test');
  expect(await visit(site.tlsPort, { servername: 'other.test' })).toMatchObject({ name: 'main.test', body: 'main' });
});

test('a local certificate is renewed under the same root', async () => {
  const wait = takeOverTheClock();
  const site = await startLocalSite(automaticSite(2, 'shop.test'));
  const first = await site.serialOf('shop.test');
  const { cert: root } = stored(site.store, '_root');
  await eventually(() => stored(site.store, 'shop.test'));
  wait(5);
  await eventually(async () => {
    const { error } = await serialShown(site.tlsPort, 'shop.test', root).then(
      (serial) => ({ error: serial === first && 'the old one' }),
      (error) => ({ error: error.code }),
    );
    // OpenSSL's clock has not moved on.
    expect(error).toBe('CERT_NOT_YET_VALID');
  });
  expect(stored(site.store, '_root').cert).toBe(root);
});

test('two servers on one folder make one root and one certificate, despite a dead lock', async () => {
  const store = tempDir({ 'local/shop.test.json.lock': '' });
  fs.utimesSync(`${store}/local/shop.test.json.lock`, 0, 0);
  const lines = automaticSite(2, 'shop.test');
  const first = await startLocalSite(lines + automaticSite(3, 'one.test'), store);
  const second = await startLocalSite(lines + automaticSite(3, 'two.test'), store);
  await Promise.all([first.serialOf('one.test'), second.serialOf('two.test')]);
  expect(await first.serialOf('shop.test')).toBe(await second.serialOf('shop.test'));
});

test.each(['{"version":2}', '{"vers', '{"version":1,"issued":{}}'])(
  'the stored file %s is left alone',
  async (text) => {
    const wait = takeOverTheClock();
    const store = tempDir({ 'local/new.test.json': text });
    const site = await startLocalSite(automaticSite(2, 'shop.test') + automaticSite(3, 'new.test'), store);
    await site.serialOf('shop.test');
    wait(1);
    expect(await visit(site.tlsPort, { servername: 'new.test' })).toMatchObject({ status: undefined });
    await site.server.close();
    expect(fs.readFileSync(`${store}/local/new.test.json`, 'utf8')).toBe(text);
  },
);
