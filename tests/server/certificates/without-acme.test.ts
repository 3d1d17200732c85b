// Own process: it fakes timers, and would catch those that other files have left running.
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { toCertificateName } from '../../../server/certificates/names.ts';
import { readProblem } from '../../../server/certificates/problems.ts';
import { compile } from '../../../server/config/compile.ts';
import { engineCertificates } from '../../../server/index.ts';
import { tempDir } from '../../support/files.ts';
import { freePort } from '../../support/ports.ts';
import { certificateLines, issue, tlsPortLines } from '../support/certificates.ts';
import { startServer } from '../support/command.ts';
import { lint } from '../support/lint.ts';
import { acmeSite, automaticSite, eventually, serialShown, stored, takeOverTheClock } from '../support/pebble.ts';
import { startSecureSite, visit } from '../support/secure-site.ts';
import { below, configText, problemsIn, siteLines, startSite } from '../support/site.ts';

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

test('files that another program renews are taken up with no reload', async () => {
  const wait = takeOverTheClock();
  const site = await startSecureSite();
  const renewed = issue('renewed.test');
  fs.writeFileSync(site.certificate.certFile, renewed.cert);
  fs.writeFileSync(site.certificate.keyFile, renewed.key);
  wait();
  await eventually(async () => expect(await site.visit()).toMatchObject({ name: 'renewed.test', body: 'main' }));
});

test('a broken pair keeps the old one, and a swapped link reaches workers that cannot read it', async () => {
  const [old, renewed, tlsPort] = [issue('old.test'), issue('renewed.test'), await freePort()];
  const folder = tempDir({ '1/cert': old.cert, '1/key': old.key, '2/cert': renewed.cert, '2/key': renewed.key });
  fs.symlinkSync('1', `${folder}/live`);
  const server = await startServer({
    config: `${tlsPortLines(tlsPort)}
      ${certificateLines(1, { certFile: `${folder}/live/cert`, keyFile: `${folder}/live/key` })}
      server!thread_number = 1
      ${process.getuid() === 0 ? 'server!user = nobody' : ''}`,
  });
  const state = async () => {
    const [{ failure }] = (await engineCertificates(server.file)).certificates;
    return { reason: failure?.reason, shown: (await visit(tlsPort)).name };
  };
  const becomes = (reason, shown) => eventually(async () => expect(await state()).toEqual({ reason, shown }));

  fs.writeFileSync(`${folder}/1/cert`, renewed.cert);
  await becomes(expect.stringContaining('does not belong'), 'old.test');
  fs.writeFileSync(`${folder}/1/cert`, renewed.cert + old.cert.slice(0, 100));
  fs.writeFileSync(`${folder}/1/key`, renewed.key);
  await becomes(expect.stringContaining('breaks off'), 'old.test');

  fs.symlinkSync('2', `${folder}/next`);
  fs.renameSync(`${folder}/next`, `${folder}/live`);
  await becomes(undefined, 'renewed.test');
});

test('a site whose files were missing at the start serves once they are there, unless it lacks more', async () => {
  const wait = takeOverTheClock();
  const [late, folder] = [issue('late.test'), tempDir({})];
  const files = { certFile: `${folder}/cert`, keyFile: `${folder}/key` };
  const site = await startSecureSite({
    config: `${siteLines(2, 'late.test')}${certificateLines(2, files)}
      ${siteLines(3, 'unlogged.test')}${certificateLines(3, files)}
      ${below('vserver!3!logger', '= combined\naccess!type = file\naccess!filename = ROOT/missing/log')}`,
  });
  expect(await site.visit({ servername: 'late.test' })).toMatchObject({ name: 'main.test', status: 503 });

  fs.writeFileSync(files.certFile, late.cert);
  fs.writeFileSync(files.keyFile, late.key);
  wait();
  await eventually(async () =>
    expect(await site.visit({ servername: 'late.test' })).toMatchObject({ name: 'late.test', body: 'second' }),
  );
  expect(await site.visit({ servername: 'unlogged.test' })).toMatchObject({ status: 503 });
});

// The tests of the plan only compile, so no authority is contacted and no port is opened.

const runtimeOf = (lines) => compile(Config.parse(configText({ root: '/srv', port: 80 }, lines))).runtime;
const wantedBy = (lines) => [...runtimeOf(lines).sites.all[0].tls.automatic.wanted.values()];
const hosts = (...names) =>
  below('vserver!2!match', ['= wildcard', ...names.map((name, index) => `domain!${index + 1} = ${name}`)].join('\n'));

test.each(['localhost', 'nas', '192.0.2.7', '::1', 'a.test', 'a.home.arpa', 'www.example.com', 'a.internal'])(
  '%s never goes to the default authority',
  (name) => {
    expect(wantedBy(automaticSite(2, name))).toMatchObject([{ name, issuer: 'local' }]);
    expect(wantedBy(acmeSite(2, name))).toMatchObject([{ name, issuer: 'local' }]);
  },
);

test('names come from the nick and the host match, each with the authority that suits it', () => {
  expect(wantedBy(automaticSite(2, 'Bücher.org') + hosts('*.shop.lan', 'shop?.org'))).toMatchObject([
    { name: 'xn--bcher-kva.org', issuer: expect.stringContaining('letsencrypt') },
    { name: '*.shop.lan', issuer: 'local' },
  ]);
  expect(wantedBy(automaticSite(2, 'shop') + hosts('shop.test'))).toMatchObject([{ name: 'shop.test' }]);
});

test('port 443 is added once for each address of the plain ports, unless there is a TLS port', () => {
  const secure = (lines) =>
    runtimeOf(automaticSite(2, 'a.test') + lines).binds.flatMap(({ tls, host, port }) =>
      tls ? `${host} ${port}` : [],
    );
  expect(secure(below('server!bind!2', 'port = 81\ninterface = 127.0.0.1'))).toEqual(['127.0.0.1 443']);
  expect(secure(below('server!bind!2', 'port = 81\ninterface = 0.0.0.0'))).toEqual(['0.0.0.0 443']);
  expect(secure(below('server!bind!2', 'port = 8443\ninterface = ::1\ntls = 1'))).toEqual(['::1 8443']);
});

test.each([
  [automaticSite(2, 'My shop'), 'auto_https: This site has no host name'],
  [automaticSite(2, 'a.test', 'domains = a.test/../b'), 'domains: No certificate can name'],
  [automaticSite(2, 'a.test', 'domains = b.test'), 'domains: This site does not answer for b.test'],
  [automaticSite(2, 'shop') + hosts('*.shop.org'), 'dns_hook: A certificate for *.shop.org needs a DNS record'],
  [acmeSite(2, 'a.test'), 'authority: No public authority certifies a.test'],
  [`${automaticSite(2, 'a.test')}server!certificates_dir = /srv/www/keys`, 'inside a document root of default'],
  [`${automaticSite(2, 'a.test')}server!acme!eab_key_id = 1`, 'eab_key: An external account needs both'],
  [`${automaticSite(2, 'a.test')}server!bind!1!port = 443`, 'needs port 443, which is plain'],
  ['server!acme!directory = http://127.0.0.1/dir', 'Enter an address that starts with https://'],
])('a mistake is named: %#', async (lines, problem) => {
  expect(await problemsIn(lines)).toEqual([expect.stringContaining(problem)]);
});

test.each([
  ['link/new/keys', 'www'],
  ['www/keys', 'link'],
])('a link does not hide that the folder %s is inside the document root %s', async (keys, root) => {
  const folder = tempDir({ 'www/a': '' });
  fs.symlinkSync('www', `${folder}/link`);
  const lines = `${automaticSite(2, 'a.test')}
    vserver!2!document_root = ${folder}/${root}
    server!certificates_dir = ${folder}/${keys}`;
  expect(await problemsIn(lines)).toEqual([expect.stringContaining('inside a document root of a.test')]);
});

test('lint knows of the port and the redirection that the switch brings', async () => {
  const site = `${automaticSite(2, 'a.test')}vserver!2!document_root = ROOT/www\n`;
  const forHttps = (lines) => `${site}vserver!2!rule!5!match = tls\n${below('vserver!2!rule!5', lines)}`;
  expect(await lint(forHttps('handler = file'))).toEqual([]);
  const toHttp = 'handler = redir\nhandler!rewrite!1!show = 1\nhandler!rewrite!1!substring = http://a.test/';
  expect(await lint(forHttps(toHttp))).toMatchObject([{ check: 'redirect-loop' }]);
});

test('a name is refused, or holds only what is safe in a file name and an argument', () => {
  const piece = fc.constantFrom(
    'a',
    'B',
    '1',
    '.',
    '..',
    '-',
    '*',
    '*.',
    '/',
    '%2f',
    ' ',
    ':',
    'ü',
    '。',
    '／',
    '_',
    '\n',
  );
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 6 }), (text) => {
      expect(toCertificateName(text) ?? 'refused').toMatch(/^([\da-f:]+|(\*\.)?[a-z\d][a-z\d-]*(\.[a-z\d-]+)*)$/);
    }),
  );
});

test("any problem document of an authority's becomes one line", () => {
  const field = fc.oneof(fc.jsonValue(), fc.string({ unit: 'binary-ascii' }));
  const document = fc.oneof(fc.jsonValue(), fc.record({ type: field, detail: field, subproblems: field }));
  fc.assert(fc.property(document, (each) => void expect(readProblem(each, 'Refused.').message).not.toMatch(/\p{Cc}/u)));
});

test("HSTS sends a trusted proxy's clients to port 443, and others to the TLS port", async () => {
  const site = await startSecureSite({ config: 'vserver!1!hsts = 1\nserver!trusted_proxies = 127.0.0.1' });
  const headers = { host: 'main.test', 'X-Forwarded-For': '192.0.2.7', 'X-Forwarded-Proto': 'http' };
  expect((await site.get('/a', { headers })).headers.location).toBe('https://main.test/a');

  await site.reload('vserver!1!hsts = 1\nserver!trusted_proxies = 10.0.0.1');
  expect((await site.get('/a', { headers })).headers.location).toBe(`https://main.test:${site.tlsPort}/a`);
});

test('HSTS needs no TLS port behind a trusted proxy', async () => {
  expect(await problemsIn('vserver!1!hsts = 1')).toEqual([expect.stringContaining('no TLS port')]);
  expect(await problemsIn('vserver!1!hsts = 1\nserver!trusted_proxies = 10.0.0.1')).toEqual([]);
});
