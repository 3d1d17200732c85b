import { once } from 'node:events';
import https from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { checkConfig } from '../../server/index.ts';
import { tempDir } from '../support/files.ts';
import { backendLines, startHttpBackend, startRawBackend } from './support/backends.ts';
import { authority, issue } from './support/certificates.ts';
import { below, configText, problemsIn, startSite } from './support/site.ts';

function describeHandshake({ socket, headers }, response) {
  const client = socket.getPeerCertificate().subject?.CN;
  response.end(
    JSON.stringify({ sni: socket.servername, host: headers.host, isResumed: socket.isSessionReused(), client }),
  );
}

async function startSecureBackend({ name = 'localhost', respond = describeHandshake, path, ...options } = {}) {
  const root = authority('Root');
  const { cert, key } = issue(name, { by: root });
  const server = https.createServer({ cert, key, ca: root.cert, ...options }, respond);
  let accepted = 0;
  server.on('connection', () => accepted++);
  await once(server.listen(path ? { path } : { port: 0, host: '127.0.0.1' }), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return {
    root,
    port: server.address().port,
    trust: `source!1!tls!ca_file = ${root.certFile}`,
    accepted: () => accepted,
  };
}

const proxyTo = (addresses, lines = '') => startSite({ config: `${backendLines('proxy', ...addresses)}\n${lines}` });
const seen = async (site) => JSON.parse((await site.get('/app/')).body);

test('an https:// source is asked for by name, and its connection is kept', async () => {
  const { port, trust, accepted } = await startSecureBackend();
  const site = await proxyTo([`https://localhost:${port}`], trust);
  await seen(site);
  expect(await seen(site)).toMatchObject({ sni: 'localhost', host: `localhost:${port}` });
  expect(accepted()).toBe(1);
});

test('a new connection resumes the session, and shows the client certificate', async () => {
  const { port, trust, root } = await startSecureBackend({ name: 'app.test', requestCert: true });
  const { certFile, keyFile } = issue('proxy', { by: root });
  const site = await proxyTo(
    [`127.0.0.1:${port}`],
    `${trust}
    ${below('source!1!tls', `= 1\nserver_name = app.test\ncertificate_file = ${certFile}\nkey_file = ${keyFile}`)}
    rule!10!handler!in_allow_keepalive = 0`,
  );
  expect(await seen(site)).toMatchObject({ sni: 'app.test', client: 'proxy', isResumed: false });
  expect(await seen(site)).toMatchObject({ isResumed: true });
});

test('a request and a check both say that a client certificate is wanted', async () => {
  const { port, trust } = await startSecureBackend({ requestCert: true });
  const check = below('source!1!health', '= 1\npath = /\nfails = 1');
  const site = await proxyTo([`https://localhost:${port}`], `${trust}\n${check}`);
  expect(await site.get('/app/')).toMatchObject({ status: 502 });
  await expect
    .poll(() => site.read('error.log').match(/wants a client certificate .*source!1!tls!certificate_file/g))
    .toHaveLength(2);
});

test('a certificate that is not trusted, or is for another name, is refused unless verify is off', async () => {
  const { port, trust } = await startSecureBackend({ name: 'other.test' });
  const lines = backendLines('proxy', `https://localhost:${port}`);
  const site = await startSite({ config: lines });
  expect(await site.get('/app/')).toMatchObject({ status: 502 });
  await expect.poll(() => site.read('error.log')).toContain('not from a trusted authority (see source!1!tls!ca_file)');
  await site.reload(`${lines}\nsource!1!tls!verify = 0`);
  expect(await site.get('/app/')).toMatchObject({ status: 200 });
  await site.reload(`${lines}\n${trust}`);
  expect(await site.get('/app/')).toMatchObject({ status: 502 });
  await expect.poll(() => site.read('error.log')).toContain('its certificate is for DNS:other.test, not localhost');
});

test('after a handshake that fails or stalls, even a POST goes to the next source', async () => {
  const [good, plain, mute] = await Promise.all([startHttpBackend(), startHttpBackend(), startRawBackend(() => {})]);
  const site = await proxyTo(
    [good.address, `https://${plain.address}`, `https://${mute.address}`],
    'rule!10!handler!balancer = failover\nrule!10!timeout = 1',
  );
  expect(JSON.parse((await site.get('/app/', { method: 'POST', body: 'x' })).body)).toMatchObject({ body: 'x' });
  await expect.poll(() => site.read('error.log')).toMatch(/the TLS handshake timed out.*it does not speak TLS/s);
});

test('large bodies pass both ways, and an early refusal of an upload arrives', async () => {
  const respond = async (request, response) => {
    if (request.url === '/full') response.writeHead(413, { Connection: 'close' }).end('full');
    else response.end(Buffer.concat(await request.toArray()));
  };
  const { port, trust } = await startSecureBackend({ respond });
  const site = await proxyTo([`https://localhost:${port}`], trust);
  const body = Array.from({ length: 400_000 }, (_, index) => index).join();
  expect((await site.get('/app/', { method: 'POST', body })).body === body).toBe(true);
  expect(await site.get('/app/full', { method: 'POST', body })).toMatchObject({ status: 413, body: 'full' });
});

test('a Unix socket can speak TLS, and be checked', async () => {
  const path = `${tempDir({})}/app.sock`;
  const { trust, accepted } = await startSecureBackend({ path });
  const site = await proxyTo([path], `${trust}\nsource!1!tls = 1\n${below('source!1!health', '= 1\npath = /')}`);
  await expect.poll(accepted).toBeGreaterThan(0);
  expect(await seen(site)).toMatchObject({ host: 'localhost' });
});

test('a file that cannot be read is named, and takes the site out of service', async () => {
  const config = `${backendLines('proxy', 'https://127.0.0.1:1')}\nsource!1!tls!ca_file = ROOT/absent.pem`;
  const site = await startSite({ config });
  expect(await site.get('/app/')).toMatchObject({ status: 503 });
  expect(await checkConfig(Config.parse(configText(site, config)))).toMatchObject([{ key: 'source!1!tls!ca_file' }]);
});

test.each([
  ['host = https://a.test/api', 'host: "https://a.test/api" is not valid. An address has no path.'],
  [
    'host = http://a.test\ntls = 1',
    'host: "http://a.test" is not valid. The address starts with http://, but TLS is on.',
  ],
  ['host = a.test\ntls!ca_file = /ca.pem', 'tls!ca_file: This has no effect while source!1!tls is off.'],
  ['host = https://a.test\ntls!key_file = /key.pem', 'tls!certificate_file: A client key needs its certificate.'],
  ['host = a.test\nhealth!path = /', 'health!path: This has no effect while source!1!health is off.'],
])('%j is reported', async (lines, problem) => {
  expect(await problemsIn(below('source!1', `type = host\n${lines}`))).toEqual([`source!1!${problem}`]);
});
