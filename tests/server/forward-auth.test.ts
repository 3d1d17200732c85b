import https from 'node:https';
import { expect, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { checkConfig, createExplainer } from '../../server/index.ts';
import { listenForTest } from '../support/ports.ts';
import { backendLines, startCgiSite, startHttpBackend, startRawBackend } from './support/backends.ts';
import { issue } from './support/certificates.ts';
import { connect, statusesIn } from './support/client.ts';
import { below, configText, directoryRule, problemsIn, startSite } from './support/site.ts';

const ANN = { Cookie: 'session=ann' };
const FORGED = { 'remote-USER': 'root', Remote_User: 'root', 'Remote.Groups': 'admins', 'Remote-Groups': 'admins' };
const files = { 'www/in/a.txt': 'secret', 'www/in/index.html': 'index', 'www/in/error.html': 'inside' };

const guard = (directory, { address }, lines = '') =>
  directoryRule(
    50,
    directory,
    `match!final = 0
    forward_auth!url = http://${address}/verify?key=1
    forward_auth!headers = Remote-User, Remote-Groups\n${lines}`,
  );

/** Admits ann's session to all but index pages, and sends anyone else to log in. */
async function startSignOn(extra = {}) {
  const asked = [];
  const service = await startHttpBackend(({ method, url, headers }, response) => {
    asked.push({ method, url, headers });
    if (headers.cookie === ANN.Cookie && !headers['x-forwarded-uri'].includes('index'))
      response.writeHead(202, { 'Remote-User': 'ann', 'X-Private': 'ours', ...extra }).end();
    else response.writeHead(302, { Location: 'https://login.test/', 'Set-Cookie': ['a=1', 'b=2'] }).end('Log in');
  });
  return { ...service, asked };
}

test('the service is told of the request that is served, without its body or what the client claims', async () => {
  const service = await startSignOn();
  const site = await startSite({
    config: `${backendLines('proxy', (await startHttpBackend()).address)}\n${guard('/app', service)}`,
  });
  const claims = { 'X-Forwarded-Uri': '/public', X_Original_URL: '/public', 'X-Forwarded-For': '10.0.0.1' };
  const { body } = await site.get('/public/%2e%2e//app/%61%3F%25?q=%2F', {
    method: 'POST',
    host: 'Shop.Test.:81',
    headers: { ...ANN, ...FORGED, ...claims, 'If-None-Match': '*' },
    body: 'order',
  });
  expect(JSON.parse(body)).toMatchObject({ method: 'POST', url: '/a%3F%25?q=%2F', body: 'order' });
  const headers = {
    host: service.address,
    connection: 'keep-alive',
    cookie: ANN.Cookie,
    'x-forwarded-method': 'POST',
    'x-forwarded-proto': 'http',
    'x-forwarded-host': 'shop.test:81',
    'x-forwarded-uri': '/app/a%3F%25?q=%2F',
    'x-forwarded-for': '127.0.0.1',
    'x-real-ip': '127.0.0.1',
    'x-original-method': 'POST',
    'x-original-url': 'http://shop.test:81/app/a%3F%25?q=%2F',
  };
  expect(service.asked).toEqual([{ method: 'GET', url: '/verify?key=1', headers }]);
  await site.get('/app/', { headers: ANN });
  expect(service.accepted()).toBe(1);
  expect(statusesIn(await site.raw('GET /app/ HTTP/1.0\r\n\r\n'))).toEqual([400]);
});

test("an application gets the service's headers and never the client's copies, even by an open rule", async () => {
  const site = await startSite({
    config: `${backendLines('proxy', (await startHttpBackend()).address)}\n${guard('/app/in', await startSignOn())}`,
  });
  const identityAt = async (path, more) => {
    const { body } = await site.get(path, { headers: { ...ANN, ...FORGED, ...more } });
    return Object.entries(JSON.parse(body).headers).filter(([name]) => /remote|private/.test(name));
  };
  expect(await identityAt('/app/in/')).toEqual([['remote-user', 'ann']]);
  expect(await identityAt('/app/in/', { Connection: 'close, Remote-User' })).toEqual([['remote-user', 'ann']]);
  expect(await identityAt('/app/open')).toEqual([]);
});

test("a client's Authorization reaches the service and open rules, though the service replaces it", async () => {
  const service = await startSignOn({ Authorization: 'Bearer ours' });
  const site = await startSite({
    config: `${backendLines('proxy', (await startHttpBackend()).address)}
      ${guard('/app/in', service, 'forward_auth!headers = Authorization')}`,
  });
  const sentTo = async (path) =>
    JSON.parse((await site.get(path, { headers: { ...ANN, Authorization: 'Bearer mine' } })).body).headers;
  expect(await sentTo('/app/in/')).toMatchObject({ authorization: 'Bearer ours' });
  expect(await sentTo('/app/open')).toMatchObject({ authorization: 'Bearer mine' });
  expect(service.asked).toMatchObject([{ headers: { authorization: 'Bearer mine' } }]);
});

test('a script and the log get the user, and the script gets the path that was judged', async () => {
  const { address } = await startSignOn();
  const site = await startCgiSite(
    { env: 'echo Content-Type: text/plain; echo; env' },
    {
      config: `${below('source!7', `type = host\nhost = ${address}`)}
        ${below('rule!10!forward_auth', 'source = 7\npath = /verify\nheaders = Remote-User, Remote-Groups')}
        ${below('vserver!1!logger', '= combined\naccess!type = file\naccess!filename = ROOT/log\naccess!bufsize = 0')}`,
    },
  );
  const { body } = await site.get('/admin/../app/env', { headers: { ...ANN, ...FORGED } });
  expect(body.split('\n')).toEqual(
    expect.arrayContaining(['REMOTE_USER=ann', 'HTTP_REMOTE_USER=ann', 'REQUEST_URI=/app/env']),
  );
  expect(body).not.toContain('admins');
  await expect.poll(() => site.read('log')).toContain('127.0.0.1 - ann [');
});

test("with a login as well, the service's user holds when a path is split at its script", async () => {
  const site = await startCgiSite(
    { 'env.cgi': 'echo Content-Type: text/plain; echo; echo "$REMOTE_USER $PATH_INFO"' },
    {
      config: `rule!10!match = request\nrule!10!match!request = cgi$\nrule!1!handler = common
        rule!1!handler!allow_pathinfo = 1
        ${guard('/app', await startSignOn(), below('auth', '= authlist\nmethods = basic\nlist!1!user = staff\nlist!1!password = plum'))}`,
    },
  );
  const headers = { ...ANN, Authorization: `Basic ${btoa('staff:plum')}` };
  expect(await site.get('/app/env.cgi/more', { headers })).toMatchObject({ body: 'ann /more\n' });
});

test('a refusal goes to the client as it is, and the path of a rewrite is asked about too', async () => {
  const site = await startSite({
    files,
    config: `vserver!1!directory_index = index.html
      ${guard('/in', await startSignOn(), 'expiration = time\nexpiration!time = 1h')}`,
  });
  const refusal = await site.get('/in/a.txt');
  expect(refusal).toMatchObject({
    status: 302,
    headers: { location: 'https://login.test/', 'set-cookie': ['a=1', 'b=2'] },
    body: 'Log in',
  });
  expect(refusal.headers).not.toHaveProperty('expires');
  expect(await site.get('/in/', { headers: ANN })).toMatchObject({ status: 302 });
});

test("a refusal with too large a body gets the server's page", async () => {
  const service = await startHttpBackend((_, response) => response.writeHead(401).end('x'.repeat(300_000)));
  const site = await startSite({ files, config: guard('/in', service) });
  expect(await site.get('/in/a.txt')).toMatchObject({ status: 401, body: expect.stringContaining('Unauthorized') });
});

test('a renewed cookie reaches the client, and nothing is cached', async () => {
  const service = await startSignOn({ 'Remote-User': '', 'Set-Cookie': 'session=new' });
  const site = await startSite({
    files,
    config: guard('/in', service, 'flcache = allow\nflcache!policy = all_but_forbidden'),
  });
  await site.get('/in/a.txt', { headers: ANN });
  const { headers, body } = await site.get('/in/a.txt', { headers: ANN });
  expect(body).toBe('secret');
  expect(headers).toMatchObject({ 'set-cookie': ['session=new'], 'cache-control': 'private' });
  expect(headers).not.toHaveProperty('x-cache');
});

test('a service that is down, broken or slow lets nobody in, and is not asked again for the error page', async () => {
  const errorPage = 'vserver!1!error_handler = error_redir\nvserver!1!error_handler!default!url = /in/error.html';
  const slow = await startRawBackend((socket) => socket.write('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n'));
  const site = await startSite({ files, config: `${guard('/in', slow, 'forward_auth!timeout = 1')}\n${errorPage}` });
  expect(await site.get('/in/a.txt')).toMatchObject({ status: 504, body: expect.not.stringContaining('inside') });
  await expect.poll(slow.open).toBe(0);
  expect(slow.accepted()).toBe(1);

  const broken = await startRawBackend((socket) => socket.end('200 OK\r\n\r\n'));
  await site.reload(guard('/in', broken));
  expect(await site.get('/in/a.txt')).toMatchObject({ status: 502 });
  broken.stop();
  expect(await site.get('/in/a.txt')).toMatchObject({ status: 502 });
  expect(site.read('error.log')).toContain(
    `No answer from the authentication service http://${broken.address}/verify.`,
  );
});

test('a service over HTTPS is believed only if its certificate is', async () => {
  const { cert, key, certFile } = issue('sso.test');
  const service = https.createServer({ cert, key }, (_, response) => response.end());
  const { port } = await listenForTest(service);
  const url = `https://127.0.0.1:${port}`;
  const site = await startSite({ files, config: `rule!1!forward_auth!url = ${url}/verify` });
  expect(await site.get('/in/a.txt')).toMatchObject({ status: 502 });
  expect(site.read('error.log')).toContain('certificate');
  await site.reload(`rule!1!forward_auth!source = 1
    ${below('source!1', `type = host\nhost = ${url}\ntls!ca_file = ${certFile}\ntls!server_name = sso.test`)}`);
  expect(await site.get('/in/a.txt')).toMatchObject({ status: 200 });
});

test('a WebSocket from behind a trusted proxy is judged when it opens, and then works', async () => {
  const service = await startSignOn();
  const echo = await startRawBackend((socket) => {
    socket.write('HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n');
    socket.pipe(socket);
  });
  const site = await startSite({
    config: `server!trusted_proxies = 127.0.0.1\n${backendLines('proxy', echo.address)}\n${guard('/app', service)}`,
  });
  const open = async (cookie) => {
    const client = await connect(site.port);
    const lines = ['Host: a', 'Connection: Upgrade', 'Upgrade: websocket', 'X-Forwarded-For: 192.0.2.7', cookie];
    client.write(`GET /app/ HTTP/1.1\r\n${lines.join('\r\n')}\r\n\r\n`);
    await expect.poll(client.received).toContain('\r\n\r\n');
    return client;
  };
  expect(statusesIn((await open('Cookie: none')).received())).toEqual([302]);
  const client = await open(`Cookie: ${ANN.Cookie}`);
  client.write('ping');
  await expect.poll(client.received).toMatch(/^HTTP\/1.1 101 .*ping$/s);
  expect(service.asked[1].headers).toMatchObject({ 'x-forwarded-for': '192.0.2.7' });
  expect(service.asked[1].headers).not.toHaveProperty('upgrade');
});

test('Explain tells what the service would be asked, and does not ask it', async () => {
  const service = await startSignOn();
  const lines = `${backendLines('proxy', '127.0.0.1:9')}\n${guard('/app', service)}`;
  const { explain } = await createExplainer(Config.parse(configText({ root: '/srv', port: 80 }, lines)));
  const { steps, backend, assumptions } = await explain({ url: '/x/../app/a', user: 'ann', headers: FORGED });
  expect(steps).toContainEqual({
    kind: 'check',
    key: 'vserver!1!rule!50!forward_auth',
    text: expect.stringContaining('/verify is asked about GET /app/a.'),
    passed: true,
  });
  expect(backend.request.headers.filter(([name]) => /remote/i.test(name))).toEqual([['Remote-User', 'ann']]);
  expect(assumptions).toContainEqual(expect.stringContaining('It is not asked.'));
  expect(service.accepted()).toBe(0);
});

test.each([
  ['headers = Remote-User', 'needs either a URL or a source'],
  ['url = ftp://a.test/', 'Enter an http:// or https:// URL'],
  ['url = http://a.test:0/', 'not a host and port'],
  ['source = 9', 'There is no source 9'],
  ['url = http://a.test/\nheaders = Content_Length', 'for the server to set'],
  ['url = http://a.test/\nheader = Remote-User', 'not a known setting'],
  ['= http://a.test/', 'needs either a URL or a source'],
])('forward_auth with %j is refused', async (lines, reason) => {
  const text = below('rule!1!forward_auth', lines);
  expect(await problemsIn(text)).toContainEqual(expect.stringContaining(reason));
  const problems = await checkConfig(Config.parse(configText({ root: '/srv', port: 80 }, text)), { hostChecks: false });
  expect(problems.map(({ severity }) => severity)).toContain('error');
});
