import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { checkConfig } from '../../server/index.ts';
import { testWith } from '../support/peers.ts';
import { applicationLines, startApplication } from './support/application.ts';
import { certificateLines, issue } from './support/certificates.ts';
import { connect, request, statusesIn } from './support/client.ts';
import { startServer } from './support/command.ts';
import { lastRequest, visit } from './support/secure-site.ts';
import { configText, newPlace, startSite } from './support/site.ts';

const files = { 'www/a': 'one' };
const SOCKET = 'server!bind!2!path = ROOT/http.sock';
const modeOf = (path) => fs.statSync(path).mode & 0o777;

async function startWithSocket(lines = '') {
  const site = await startSite({ files, config: `${SOCKET}\n${lines}` });
  return { ...site, path: `${site.root}/http.sock` };
}

async function listenAt(path) {
  const server = net.createServer((socket) => socket.on('error', () => {}).end('mine'));
  onTestFinished(() => void server.close());
  await once(server.listen(path), 'listening');
  return server;
}

test('a Unix socket is served, outlives a reload, and is removed on stop', async () => {
  const { path, server, reload } = await startWithSocket();
  expect(server.addresses[1]).toEqual({ host: 'localhost', port: 0, path });
  expect(modeOf(path)).toBe(0o660);
  const [open, { ino }] = [await connect(path), fs.statSync(path)];

  await reload(`${SOCKET}\nserver!bind!2!mode = 0600`);
  expect([modeOf(path), fs.statSync(path).ino]).toEqual([0o600, ino]);
  open.write(`GET /a HTTP/1.1\r\nHost: h\r\n\r\n${lastRequest('h')}`);
  expect(statusesIn(await open.closed)).toEqual([200, 200]);

  await server.close();
  expect(fs.existsSync(path)).toBe(false);
});

test('a reload moves the socket', async () => {
  const { path, root, reload } = await startWithSocket();
  await reload('server!bind!2!path = ROOT/new.sock');
  expect(await request(`${root}/new.sock`, '/a')).toMatchObject({ body: 'one' });
  expect(fs.existsSync(path)).toBe(false);
});

test('a stale socket is replaced', async () => {
  const site = await startSite({ files });
  const dead = await listenAt(`${site.root}/dead.sock`);
  fs.renameSync(`${site.root}/dead.sock`, `${site.root}/http.sock`);
  await once(dead.close(), 'close');
  expect(await site.reload(SOCKET)).toMatchObject({ ok: true });
  expect(await request(`${site.root}/http.sock`, '/a')).toMatchObject({ body: 'one' });
});

test('a live socket, a file and a missing directory are refused, and left alone', async () => {
  const site = await startSite({ files });
  await listenAt(`${site.root}/live.sock`);
  const reasons = { 'live.sock': 'another program', 'www/a': 'not a socket', 'absent/http.sock': 'Cannot listen' };
  for (const [name, reason] of Object.entries(reasons)) {
    const problems = [{ key: 'server!bind!2!path', reason: expect.stringContaining(reason) }];
    expect(await site.reload(`server!bind!2!path = ROOT/${name}`)).toMatchObject({ ok: false, problems });
  }
  expect(await (await connect(`${site.root}/live.sock`)).closed).toBe('mine');
  expect(await site.get('/a')).toMatchObject({ body: 'one' });
});

test.each([
  [`${SOCKET}\nserver!bind!2!port = 81`, 'server!bind!2!path', 'no port'],
  [`${SOCKET}\nserver!bind!2!mode = rw`, 'server!bind!2!mode', 'octal'],
  [`${SOCKET}\nserver!bind!3!path = /b.sock`, 'server!bind!3!path', 'Only one'],
  [`server!bind!2!path = /${'a'.repeat(103)}`, 'server!bind!2!path', '103 bytes'],
])('%j is refused', async (lines, key, reason) => {
  const problems = await checkConfig(Config.parse(configText(await newPlace(), lines)));
  expect(problems).toMatchObject([{ severity: 'error', key, reason: expect.stringContaining(reason) }]);
});

test('its peer is in no list of addresses, not even as loopback', async () => {
  const site = await startWithSocket('rule!1!allow_from = 127.0.0.1, ::1, 0.0.0.0/0');
  expect(await request(site.path, '/a')).toMatchObject({ status: 403 });
  expect(await site.get('/a')).toMatchObject({ status: 200 });
});

test('a bind rule tells it from the TCP ports', async () => {
  const site = await startWithSocket(`
    rule!10!match = bind
    rule!10!match!bind!1 = 2
    rule!10!handler = custom_error
    rule!10!handler!error = 410`);
  expect(await request(site.path, '/a')).toMatchObject({ status: 410 });
  expect(await site.get('/a')).toMatchObject({ status: 200 });
});

test('applications and logs see the unspecified address', async () => {
  const site = await startWithSocket(`${applicationLines(await startApplication())}
    vserver!1!logger = ncsa
    vserver!1!logger!access!type = file
    vserver!1!logger!access!filename = ROOT/access.log`);
  const variables = JSON.parse((await request(site.path, '/app/')).body);
  expect(variables).toMatchObject({ REMOTE_ADDR: '::', SERVER_ADDR: '::', SERVER_PORT: '80' });
  await expect.poll(() => site.read('access.log')).toMatch(/^:: - - \[/);
});

testWith('openssl')('it can speak TLS', async () => {
  const site = await startWithSocket(
    `server!tls = libssl\nserver!bind!2!tls = 1${certificateLines(1, issue('main.test'))}`,
  );
  expect(await visit(site.path)).toMatchObject({ name: 'main.test', body: 'one' });
});

test('the workers of ctk-server serve it, and TERM removes it', async () => {
  const server = await startServer({ files, config: SOCKET });
  const path = `${server.root}/http.sock`;
  expect(await request(path, '/a')).toMatchObject({ body: 'one' });
  server.child.kill();
  await server.ended;
  expect(fs.existsSync(path)).toBe(false);
});
