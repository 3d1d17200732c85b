import { execFile } from 'node:child_process';
import { createPrivateKey } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { Duplex } from 'node:stream';
import tls from 'node:tls';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseClientHello } from '../../server/tls/client-hello.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { freePort, isListening } from '../support/ports.ts';
import { applicationLines, startApplication } from './support/application.ts';
import { authority, certificateLines, issue, tlsPortLines } from './support/certificates.ts';
import { connect, connectTls, raw, statusesIn } from './support/client.ts';
import { startServer } from './support/command.ts';
import { problemsOf } from './support/problems.ts';
import { lastRequest, startSecureSite, visit } from './support/secure-site.ts';
import { siteLines, startSite } from './support/site.ts';

const tlsTest = testWith('openssl');
const shopLines = (certificate = issue('shop.test')) => siteLines(2, 'shop.test') + certificateLines(2, certificate);
const OLD_CLIENT = { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT:@SECLEVEL=0' };

/** The first bytes that Node's client sends. */
function helloFor(options) {
  return new Promise((resolve) => {
    const socket = new Duplex({ read() {}, write: (bytes) => resolve(bytes) });
    tls.connect({ socket, ...options });
  });
}

/** The same handshake message, in records of `size` bytes. */
function inRecords(hello, size) {
  const records = [];
  for (let start = 5; start < hello.length; start += size) {
    const part = hello.subarray(start, start + size);
    records.push(Buffer.from([22, 3, 1, part.length >> 8, part.length & 255]), part);
  }
  return Buffer.concat(records);
}

describe('choosing a certificate', () => {
  tlsTest('the server name picks a site as a Host header would, and Host then picks again', async () => {
    const site = await startSecureSite({
      config: `${shopLines()}
        vserver!2!match = wildcard
        vserver!2!match!domain!1 = *.shop.test
        ${siteLines(3, 'bare.test')}`,
    });
    expect(await site.visit({ servername: 'shop.test' })).toMatchObject({ name: 'shop.test', body: 'second' });
    expect(await site.visit({ servername: 'WWW.Shop.Test.' })).toMatchObject({ name: 'shop.test', body: 'second' });
    expect(await site.visit({ servername: 'bare.test' })).toMatchObject({ name: 'main.test', body: 'third' });
    expect(await site.visit({ servername: 'other.test' })).toMatchObject({ name: 'main.test', body: 'main' });
    expect(await site.visit({ servername: 'a/b', host: 'shop.test' })).toMatchObject({
      name: 'main.test',
      body: 'second',
    });
  });

  tlsTest.each(['vserver!2!nick = 127.0.0.1', 'vserver!2!match = target_ip\nvserver!2!match!to!1 = 127.0.0.1'])(
    'with no name, the local address picks the site that has %j',
    async (lines) => {
      const site = await startSecureSite({ config: `${shopLines()}\n${lines}` });
      expect(await site.visit()).toMatchObject({ name: 'shop.test', status: 200 });
    },
  );

  tlsTest('openssl verifies a chain that shares one file with its key', async () => {
    const root = authority('Root');
    const { cert, key, certFile } = issue('main.test', { by: authority('Middle', root) });
    fs.writeFileSync(certFile, `${key}A remark\n${cert}`.replaceAll('\n', '\r\n'));
    const site = await startSecureSite({ certificate: { certFile, keyFile: certFile } });

    const args = ['s_client', '-quiet', '-connect', `127.0.0.1:${site.tlsPort}`, '-servername', 'main.test'];
    const checks = ['-CAfile', root.certFile, '-verify_return_error', '-verify_hostname', 'main.test'];
    const answer = await new Promise((resolve, reject) => {
      const done = (error, output) => (error ? reject(error) : resolve(output));
      execFile(findPeer('openssl'), [...args, ...checks], done).stdin.end(lastRequest('main.test'));
    });
    expect(answer).toMatch(/^HTTP\/1\.1 200 .*main$/s);
  });

  tlsTest('a hello may come in several records and packets', async () => {
    const site = await startSecureSite({ config: shopLines() });
    const wire = net.connect(site.tlsPort, '127.0.0.1').setNoDelay(true);
    let isFirst = true;
    const socket = new Duplex({
      allowHalfOpen: false,
      read() {},
      async write(bytes, _encoding, done) {
        const parts = isFirst ? [...inRecords(bytes, 50)].map((byte) => Buffer.of(byte)) : [bytes];
        isFirst = false;
        for (const part of parts) await new Promise((sent) => wire.write(part, () => setImmediate(sent)));
        done();
      },
    });
    wire.on('data', (bytes) => socket.push(bytes)).on('end', () => socket.push(null));
    expect(await site.visit({ socket, servername: 'shop.test' })).toMatchObject({ name: 'shop.test', body: 'second' });
  });

  test('property: the name is found in a hello however it is cut, and no damage makes the parser throw', async () => {
    const hello = await helloFor({ servername: 'shop.test' });
    expect(parseClientHello(await helloFor({}))).toEqual({ kind: 'hello', serverName: '' });
    fc.assert(
      fc.property(fc.integer({ min: 30, max: 600 }), fc.nat(), fc.nat(255), (size, place, byte) => {
        const bytes = inRecords(hello, size);
        const cut = place % bytes.length;
        expect(parseClientHello(bytes)).toEqual({ kind: 'hello', serverName: 'shop.test' });
        const { needs } = parseClientHello(bytes.subarray(0, cut));
        expect(needs).toBeGreaterThan(cut);
        expect(needs).toBeLessThanOrEqual(bytes.length);
        bytes[cut] = byte;
        expect(['hello', 'partial', 'invalid']).toContain(parseClientHello(bytes).kind);
      }),
    );
  });
});

describe('versions and ciphers', () => {
  tlsTest('TLS 1.2 and 1.3 are on, and older versions only when asked for', async () => {
    const site = await startSecureSite();
    expect(await site.visit()).toMatchObject({ version: 'TLSv1.3', status: 200 });
    expect(await site.visit({ maxVersion: 'TLSv1.2' })).toMatchObject({ version: 'TLSv1.2', status: 200 });
    expect(await site.visit(OLD_CLIENT)).toMatchObject({ error: 'ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION' });

    const { problems } = await site.reload('server!tls!protocol!TLSv1_1 = 1\nserver!tls!protocol!TLSv1_2 = 0');
    expect(problems).toMatchObject([{ severity: 'warning', key: 'server!tls!protocol!TLSv1_1' }]);
    expect(await site.visit(OLD_CLIENT)).toMatchObject({ version: 'TLSv1.1', status: 200 });
    expect(await site.visit({ maxVersion: 'TLSv1.2' })).toMatchObject({ status: undefined });
    expect(await site.visit()).toMatchObject({ version: 'TLSv1.3' });
  });

  tlsTest('each site has its own ciphers, and its own say in their order', async () => {
    const [small, large] = ['ECDHE-ECDSA-AES128-GCM-SHA256', 'ECDHE-ECDSA-AES256-GCM-SHA384'];
    const site = await startSecureSite({
      config: `${shopLines()}
        vserver!1!ssl_ciphers = ${large}:${small}
        vserver!2!ssl_ciphers = ${large}:${small}
        vserver!2!ssl_cipher_server_preference = 0
        ${siteLines(3, 'old.test')}${certificateLines(3, issue('old.test', { rsaBits: 2048 }))}
        vserver!3!ssl_ciphers = kEDH+AESGCM:!aNULL `,
    });
    const client = { maxVersion: 'TLSv1.2', ciphers: `${small}:${large}` };
    expect(await site.visit(client)).toMatchObject({ cipher: large });
    expect(await site.visit({ ...client, servername: 'shop.test' })).toMatchObject({ cipher: small });
    expect(await site.visit({ ...client, ciphers: 'ECDHE-ECDSA-CHACHA20-POLY1305' })).toMatchObject({
      status: undefined,
    });
    expect((await site.visit({ ...client, ciphers: 'DHE', servername: 'old.test' })).cipher).toMatch(/^DHE-RSA/);
    expect(await site.visit()).toMatchObject({ version: 'TLSv1.3', status: 200 });
  });

  tlsTest('a client that offers HTTP/2 is told to speak HTTP/1.1', async () => {
    const site = await startSecureSite();
    expect(await site.visit({ ALPNProtocols: ['h2', 'http/1.1'] })).toMatchObject({ alpn: 'http/1.1', status: 200 });
  });

  tlsTest('a client may not renegotiate', async () => {
    const site = await startSecureSite();
    const { socket } = await connectTls(site.tlsPort, { maxVersion: 'TLSv1.2' });
    socket.renegotiate({}, () => {});
    expect((await once(socket, 'error'))[0].code).toMatch(/NO_RENEGOTIATION/);
  });

  tlsTest.each(['TLSv1.2', 'TLSv1.3'])(
    'a %s session is resumed at its own site, and at no other',
    async (maxVersion) => {
      const site = await startSecureSite({ config: shopLines() });
      const { session } = await site.visit({ maxVersion });
      expect(await site.visit({ maxVersion, session })).toMatchObject({ isResumed: true, body: 'main' });
      const elsewhere = await site.visit({ maxVersion, session, servername: 'shop.test' });
      expect(elsewhere).toMatchObject({ isResumed: false, name: 'shop.test' });
    },
  );
});

describe('on a TLS port', () => {
  tlsTest('an application learns of HTTPS, and large bodies pass both ways', async () => {
    const site = await startSecureSite({ config: applicationLines(await startApplication()) });
    const client = await connectTls(site.tlsPort);
    const body = 'abcdefg'.repeat(300_000);
    client.write(`POST /app/ HTTP/1.0\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
    const echo = JSON.parse((await client.closed).split('\r\n\r\n')[1]);
    expect(echo).toMatchObject({ HTTPS: 'on', SERVER_PORT: String(site.tlsPort), REMOTE_ADDR: '127.0.0.1' });
    expect(echo.body === body).toBe(true);
    expect(JSON.parse((await site.get('/app/')).body)).toMatchObject({ HTTPS: 'off' });
  });

  tlsTest('plain HTTP is told to use HTTPS, and junk is dropped at once', async () => {
    const site = await startSecureSite({ config: 'server!tls!timeout_handshake = 600' });
    expect(await raw(site.tlsPort, lastRequest('h'))).toMatch(/^HTTP\/1\.1 400 .*use https:/s);
    for (const junk of ['\x80\x2e\x01', '\x16\x03\x01\xff\xff', '\x16\x03\x01\x00\x04\x01\xff\xff\xff']) {
      expect(await raw(site.tlsPort, junk)).toBe('');
    }
    expect(await site.visit()).toMatchObject({ status: 200 });
  });

  tlsTest('clients that stall are dropped, and others are served meanwhile', async () => {
    const site = await startSecureSite({
      files: { 'www/big': '' },
      config: `
        server!timeout = 2
        server!tls!timeout_handshake = 2
        vserver!1!logger = ncsa
        vserver!1!logger!access!type = file
        vserver!1!logger!access!filename = ROOT/access.log`,
    });
    fs.truncateSync(`${site.root}/www/big`, 2 ** 30);
    const hello = (await helloFor({})).toString('latin1');
    const [trickling, greeting, ...silent] = await Promise.all(Array(100).fill(site.tlsPort).map(connect));
    trickling.write('\x16\x03\x01\x30\x00');
    const trickle = setInterval(() => trickling.write('a'), 100);
    greeting.write(hello);
    const [halfway, deaf] = [await connectTls(site.tlsPort), await connectTls(site.tlsPort)];
    halfway.write('GET /a HTT');
    deaf.socket.pause().write(lastRequest('h', '/big'));

    expect(await site.visit()).toMatchObject({ body: 'main' });
    await Promise.all([trickling, greeting, ...silent].map(({ closed }) => closed));
    clearInterval(trickle);
    expect(statusesIn(await halfway.closed)).toEqual([408]);
    await expect.poll(() => site.read('access.log')).toContain('GET /big');
  });
});

describe('keeping clients on HTTPS', () => {
  tlsTest('HSTS redirects to the highest TLS port, and is announced only over TLS', async () => {
    const highest = await freePort();
    const site = await startSecureSite({ config: `${tlsPortLines(highest, 10)}\nvserver!1!hsts = 1` });
    const { status, headers } = await site.get('/a%2Fb"?c=%20', { host: 'Main.test:80' });
    expect([status, headers.location]).toEqual([301, `https://main.test:${highest}/a%2Fb%22?c=%20`]);
    expect(headers).not.toHaveProperty('strict-transport-security');
    expect(await site.raw('GET /a HTTP/1.0\r\n\r\n')).toContain(`Location: https://127.0.0.1:${highest}/a\r\n`);
    for (const path of ['/a', '/absent']) {
      expect((await site.visit({ path })).text).toContain(
        'Strict-Transport-Security: max-age=31536000; includeSubDomains\r\n',
      );
    }

    await site.reload('vserver!1!hsts = on\nvserver!1!hsts!max_age = 0\nvserver!1!hsts!subdomains = 0');
    expect((await site.visit()).text).toContain('Strict-Transport-Security: max-age=0\r\n');
    await site.reload('vserver!1!hsts = 0\nvserver!1!hsts!max_age = 60');
    expect((await site.visit()).text).not.toContain('Strict-Transport-Security');
    expect(await site.get('/a')).toMatchObject({ body: 'main' });
  });

  tlsTest('only_secure answers plain HTTP with 426, whatever its headers claim', async () => {
    const site = await startSecureSite({ config: 'rule!1!only_secure = 1' });
    const { status, headers } = await site.get('https://localhost/a', { headers: { 'X-Forwarded-Proto': 'https' } });
    expect([status, headers.upgrade]).toEqual([426, 'TLS/1.0, HTTP/1.1']);
    expect(headers.connection).toContain('Upgrade');
    expect(await site.visit()).toMatchObject({ body: 'main' });
  });
});

describe('faults', () => {
  const [CERT, KEY] = ['vserver!2!ssl_certificate_file', 'vserver!2!ssl_certificate_key_file'];
  const encrypt = (key) =>
    createPrivateKey(key).export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'p' });

  tlsTest.each([
    ['a missing certificate', CERT, 'no such file', () => `${CERT} = ROOT/absent.pem`],
    ['a directory', CERT, 'not a file', () => `${CERT} = ROOT`],
    ['a key for a certificate', CERT, 'no certificate', ({ keyFile }) => `${CERT} = ${keyFile}`],
    [
      'a damaged certificate',
      CERT,
      'damaged',
      ({ certFile, cert }) => fs.writeFileSync(certFile, cert.replace('MII', 'AAA')),
    ],
    ['a missing key', KEY, 'no such file', () => `${KEY} = ROOT/absent.pem`],
    ['a certificate for a key', KEY, 'no private key', ({ certFile }) => `${KEY} = ${certFile}`],
    ['another key', KEY, 'does not belong', () => `${KEY} = ${issue('other.test').keyFile}`],
    [
      'a key of another kind',
      KEY,
      'does not belong',
      () => `${KEY} = ${issue('other.test', { rsaBits: 1024 }).keyFile}`,
    ],
    ['a locked key', KEY, 'passphrase', ({ keyFile, key }) => fs.writeFileSync(keyFile, encrypt(key))],
    ['a weak key', KEY, 'too small', () => certificateLines(2, issue('shop.test', { rsaBits: 512 }))],
    ['a key too weak for its ciphers', KEY, 'too small', () => 'vserver!2!ssl_ciphers = HIGH:@SECLEVEL=5'],
    ['unknown ciphers', 'vserver!2!ssl_ciphers', 'none of the ciphers', () => 'vserver!2!ssl_ciphers = ROT13'],
    [
      'missing authorities',
      'vserver!2!ssl_ca_list_file',
      'no such file',
      () => 'vserver!2!ssl_client_certs = require\nvserver!2!ssl_ca_list_file = ROOT/absent.pem',
    ],
  ])('%s takes only its own site out of service', async (_name, key, reason, spoil) => {
    const shop = issue('shop.test');
    const config = `${shopLines(shop)}\n${spoil(shop) ?? ''}`;
    const site = await startSecureSite({ config });
    expect(await site.visit({ servername: 'shop.test' })).toMatchObject({ name: 'main.test', status: 503 });
    expect(await site.visit()).toMatchObject({ body: 'main' });

    const whole = `${tlsPortLines(site.tlsPort)}${certificateLines(1, site.certificate)}${config}`;
    const errors = (await problemsOf(whole)).filter(({ severity }) => severity === 'error');
    expect(errors).toMatchObject([{ key, host: true, reason: expect.stringContaining(reason) }]);
    expect(await problemsOf(whole, { hostChecks: false })).toEqual([]);
  });

  tlsTest("without the default site's certificate, a site that has its own is still served", async () => {
    const site = await startSecureSite({ config: `${shopLines()}\nvserver!1!ssl_certificate_file = ROOT/absent.pem` });
    expect(await site.visit({ servername: 'shop.test' })).toMatchObject({ body: 'second' });
    expect(await site.visit()).toMatchObject({ status: undefined });
    expect(await site.get('/a')).toMatchObject({ status: 503 });
  });

  const files = { certFile: '/c.pem', keyFile: '/k.pem' };
  test.each([
    ['vserver!1!ssl_certificate_file = /c.pem', 'vserver!1!ssl_certificate_key_file', 'needs its private key'],
    ['vserver!1!ssl_certificate_key_file = /k.pem', 'vserver!1!ssl_certificate_file', 'needs its certificate'],
    [shopLines(files), 'vserver!1!ssl_certificate_file', 'default virtual server needs'],
    ['vserver!1!ssl_client_certs = require', 'vserver!1!ssl_ca_list_file', 'no authority'],
    ['vserver!1!ssl_client_certs = requier', 'vserver!1!ssl_client_certs', 'not valid'],
    ['server!tls!protocol!TLSv1_2 = 0\nserver!tls!protocol!TLSv1_3 = 0', 'server!tls!protocol', 'Every version'],
    ['server!bind!1!tls = 1', 'server!bind!1!tls', 'No port is left'],
  ])('%j is refused', async (lines, key, reason) => {
    const problems = await problemsOf(`server!tls = libssl\n${lines}`, { hostChecks: false });
    expect(problems).toMatchObject([{ severity: 'error', key, reason: expect.stringContaining(reason) }]);
  });

  test.each([
    ['', 'no virtual server has a certificate'],
    [`${certificateLines(1, files)}\nserver!tls = `, 'TLS is not turned on'],
  ])('with %j a TLS port stays closed, with a warning', async (lines, reason) => {
    const port = await freePort();
    const config = tlsPortLines(port) + lines;
    const site = await startSite({ config });
    expect(site.server.addresses).toEqual([{ host: '127.0.0.1', port: site.port }]);
    expect(await isListening(port)).toBe(false);
    const warning = { severity: 'warning', key: 'server!bind!2!tls', reason: expect.stringContaining(reason) };
    expect(await problemsOf(config)).toMatchObject([warning]);
  });
});

describe('reloading', () => {
  tlsTest('a renewed certificate is taken up, and a broken one is not', async () => {
    const site = await startSecureSite();
    const open = await connectTls(site.tlsPort);
    const renewed = issue('renewed.test');
    fs.writeFileSync(site.certificate.certFile, renewed.cert);
    expect(await site.reload()).toMatchObject({ ok: false });
    expect(await site.visit()).toMatchObject({ name: 'main.test', status: 200 });

    fs.writeFileSync(site.certificate.keyFile, renewed.key);
    expect(await site.reload()).toMatchObject({ ok: true });
    expect(await site.visit()).toMatchObject({ name: 'renewed.test', status: 200 });
    open.write(lastRequest('h'));
    expect(statusesIn(await open.closed)).toEqual([200]);
  });

  tlsTest('a port changes between plain and TLS, and sheds its connections of the old kind', async () => {
    const site = await startSecureSite({ config: 'server!timeout = 600' });
    const old = [await connect(site.port), await connectTls(site.tlsPort)];
    await site.get('/a');
    await site.reload('server!timeout = 600\nserver!bind!1!tls = 1\nserver!bind!2!tls = 0');
    expect(site.server.addresses).toEqual([
      { host: '127.0.0.1', port: site.port, tls: true },
      { host: '127.0.0.1', port: site.tlsPort },
    ]);
    expect(await visit(site.port)).toMatchObject({ body: 'main' });
    expect(statusesIn(await raw(site.tlsPort, lastRequest('h')))).toEqual([200]);
    expect(await Promise.all(old.map(({ closed }) => closed))).toEqual(['', '']);
  });

  tlsTest('the workers of ctk-server serve a TLS port that a reload has added', async () => {
    const server = await startServer({ files: { 'www/a': 'main' } });
    const port = await freePort();
    server.write(tlsPortLines(port) + certificateLines(1, issue('main.test')));
    server.child.kill('SIGHUP');
    await expect.poll(() => isListening(port)).toBe(true);
    const visits = await Promise.all([1, 2, 3, 4].map(() => visit(port)));
    expect(visits.map(({ body }) => body)).toEqual(Array(4).fill('main'));
  });
});
