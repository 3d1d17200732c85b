// The wizards for automatic HTTPS, upstreams, limits, single sign-on and monitoring, with their results served.
import https from 'node:https';
import { expect, test } from 'vitest';
import { startHttpBackend } from '../server/support/backends.ts';
import { issue } from '../server/support/certificates.ts';
import { connectTls } from '../server/support/client.ts';
import { directoryRule, siteLines } from '../server/support/site.ts';
import { testWith } from '../support/peers.ts';
import { freePort, listenForTest } from '../support/ports.ts';
import { expectAnswers, startWizards } from './support/wizards.ts';

const CERTIFICATES = 'server!certificates_dir = ROOT/certificates';
const files = { 'www/staff/a.txt': 'a', 'www/staff/pay/b.txt': 'b', '2/a.txt': 'shop' };
const PATIENT = { timeout: 30_000 };

async function askOverTls(port, servername, path) {
  const connection = await connectTls(port, { servername });
  const names = connection.socket.getPeerCertificate().subjectaltname;
  connection.write(`GET ${path} HTTP/1.0\r\nHost: ${servername}\r\n\r\n`);
  return `${names} ${await connection.closed}`;
}

test('automatic HTTPS is turned on for a site that exists, and by one switch for a new one', async () => {
  const [port, { address }] = [await freePort(), await startHttpBackend()];
  const site = await startWizards({ files, config: `${CERTIFICATES}${siteLines(2, 'shop.test')}` });
  const redirection = (host) => expect.poll(async () => (await site.get('/a?b', { host })).headers.location, PATIENT);

  await site.run('automatic-https', { Site: 'shop.test', 'HTTPS port': port, 'Contact address': 'ane@shop.test' });
  await redirection('shop.test').toBe(`https://shop.test:${port}/a?b`);
  await site.run('https', { Site: 'shop.test', 'Browsers remember it (HSTS)': true });
  expect(await askOverTls(port, 'shop.test', '/a.txt')).toMatch(/^DNS:shop.test .*Strict-Transport-Security.*shop$/s);

  await site.run('proxy', { 'Host name': 'app.test', 'Automatic HTTPS': true, 'Application address': address });
  await redirection('app.test').toBe(`https://app.test:${port}/a?b`);
  expect(await askOverTls(port, 'app.test', '/')).toMatch(/^DNS:app.test .*"x-forwarded-proto":"https"/s);
  const { config } = site.draft;
  expect([config.keys('server!bind').length, config.keys('vserver!12!rule').length]).toEqual([2, 1]);
  expect(config.get('server!acme!email')).toBe('ane@shop.test');
  await expectAnswers(site, { '/': 'home' });
});

test.each([
  [80, undefined],
  [8080, '8443'],
])('beside port %i, the switch adds the port %s to the draft', async (plain, added) => {
  const site = await startWizards({ files, config: `${CERTIFICATES}\nserver!bind!1!port = ${plain}` });
  await site.submit('static', { 'Host name': 'a.test', 'Automatic HTTPS': true, Folder: 'ROOT/2' });
  const { config } = site.draft;
  expect([config.get('vserver!11!auto_https'), config.get('server!bind!2!port')]).toEqual(['1', added]);
});

testWith('openssl')('the proxy verifies an https:// address, and checks its health', async () => {
  const [identity, asked] = [issue('localhost'), new Set()];
  const backend = https.createServer(identity, ({ url }, response) => asked.add(url) && response.end('secure'));
  const { port } = await listenForTest(backend);
  const site = await startWizards();
  const address = { 'Application address': `https://localhost:${port}/` };

  await site.run('proxy', { Directory: '/a', ...address });
  expect((await site.get('/a/')).status).toBeGreaterThanOrEqual(502);
  const more = { 'Trusted authorities': identity.certFile, 'Health-check path': '/up' };
  await site.run('proxy', { Directory: '/b', ...address, ...more });
  await expectAnswers(site, { '/b/': 'secure' });
  await expect.poll(() => [...asked], PATIENT).toContain('/up');
});

test('what a wizard compresses, it compresses with Brotli too', async () => {
  const site = await startWizards({ files: { 'own/a.txt': 'plum '.repeat(500) } });
  await site.run('static', { Directory: '/own', Folder: 'ROOT/own' });
  const { headers } = await site.get('/own/a.txt', { headers: { 'Accept-Encoding': 'gzip, br' } });
  expect(headers['content-encoding']).toBe('br');
});

test('a rate limit leaves a deeper one in force, spares the exempt, and replaces itself', async () => {
  const site = await startWizards({ files });
  const statuses = async (path, from) => {
    const seen = [];
    for (let turn = 0; turn < 3; turn++) seen.push((await site.get(path, { from })).status);
    return seen;
  };
  await site.run('rate-limit', { Directory: '/staff', Requests: 1, 'In each': 'hour' });
  await site.run('rate-limit', { Requests: 100 });
  await site.run('rate-limit', { Requests: 2, 'In each': 'hour', 'Never limit': '127.0.0.2' });
  expect(await statuses('/staff/a.txt')).toEqual([200, 429, 429]);
  expect(await statuses('/')).toEqual([200, 200, 429]);
  expect(await statuses('/', '127.0.0.2')).toEqual([200, 200, 200]);
  expect(site.draft.config.keys('vserver!1!rule')).toHaveLength(3);
});

test('single sign-on covers its directory, whatever comes later, and names the user to the application', async () => {
  const service = await startHttpBackend(({ headers }, response) =>
    headers.cookie === 'sso=ane'
      ? response.setHeader('Remote-User', 'ane').end()
      : response.writeHead(302, { Location: 'https://login.test/' }).end(),
  );
  const application = await startHttpBackend(({ headers }, response) => response.end(headers['remote-user']));
  const site = await startWizards({ files });
  await site.run('single-sign-on', { Directory: '/staff', 'Service URL': `http://${service.address}/check` });
  await site.run('proxy', { Directory: '/staff/app', 'Application address': application.address });
  await expectAnswers(site, { '/': 'home', '/staff/a.txt': 302, '/STAFF/a.txt': 302, '/staff/app/': 302 });
  const headers = { Cookie: 'sso=ane', 'Remote-User': 'root' };
  await expectAnswers(site, { '/staff/a.txt': 'a', '/staff/app/': 'ane' }, { headers });
  expect(await site.refusal('static', { Directory: '/open', Folder: 'ROOT/www/staff/pay' })).toMatch(/another way/);
});

test('monitoring answers the listed addresses alone, even under a wider list, and moves when run again', async () => {
  const site = await startWizards({ config: directoryRule(50, '/', 'match!final = 0\nallow_from = 127.0.0.0/8') });
  await site.run('monitoring', { 'Only from': '127.0.0.2' });
  const answers = { '/metrics': expect.stringContaining('ctk_requests_total'), '/healthz': '{"status":"ok"}\n' };
  await expectAnswers(site, answers, { from: '127.0.0.2' });
  await expectAnswers(site, { '/metrics': 403, '/healthz': 403, '/': 'home' });
  await site.run('monitoring', { 'Health path': '/up' });
  await expectAnswers(site, { '/up': answers['/healthz'], '/healthz': 404, '/metrics': answers['/metrics'] });
});

test('a wrong answer is named, and changes nothing', async () => {
  const taken = directoryRule(2, '/staff', 'handler = file\nrate_limit!requests = 5');
  const site = await startWizards({ files, config: `${CERTIFICATES}\n${taken}${siteLines(2, 'shop.test')}` });
  const app = { 'Host name': 'a.test', 'Application address': '127.0.0.1:1' };
  for (const [wizard, answers, reason] of [
    ['proxy', { ...app, 'Application address': 'https://a.test/path' }, /with a path/],
    ['proxy', { ...app, 'Application address': `https://localhost:${site.port}` }, /this web server itself/],
    ['proxy', { ...app, 'Application address': 'https://localhost:1', Protocol: 'fcgi' }, /needs the protocol HTTP/],
    ['proxy', { ...app, 'Health-check path': 'up' }, /such as \/health/],
    ['automatic-https', { 'Contact address': 'ane' }, /one address/],
    ['automatic-https', { 'HTTPS port': site.port }, /speaks plain HTTP/],
    ['single-sign-on', { 'Service URL': 'sso.test' }, /starts with http/],
    ['single-sign-on', { Site: 'shop.test', 'Service URL': 'https://shop.test/check' }, /guarded too/],
    ['rate-limit', { Directory: '/staff' }, /already/],
    ['monitoring', { 'Metrics path': '/staff' }, /has a rule for \/staff/],
    ['monitoring', { 'Health path': '/' }, /home page/],
    ['monitoring', { 'Health path': '/metrics' }, /must differ/],
  ]) {
    expect(await site.refusal(wizard, wizard === 'proxy' ? answers : { Site: 'default', ...answers })).toMatch(reason);
  }
});
