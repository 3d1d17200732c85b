import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import https from 'node:https';
import net from 'node:net';
import bcrypt from 'bcryptjs';
import { expect, onTestFinished, test } from 'vitest';
import { engineStatus, reloadEngine } from '../../server/index.ts';
import { isAlive } from '../support/commands.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { applicationLines, startStreamingApplication } from './support/application.ts';
import { open, request, startLoad } from './support/client.ts';
import { launch, newConfigFile, run } from './support/command.ts';

const isRoot = process.getuid() === 0;
const NOBODY = 'server!user = nobody\nserver!thread_number = 1\n';
const ACCESS_LOG = `
  vserver!1!logger = ncsa
  vserver!1!logger!access!type = file
  vserver!1!logger!access!filename = ROOT/private/access.log
  vserver!1!logger!access!bufsize = 0\n`;
const files = { 'www/a': 'old', 'next/a': 'new', 'private/': '' };

const output = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' }).trim();
/** The real and effective user and group of a process. */
const idsOf = (pid) => output('ps', '-o', 'ruid=,uid=,rgid=,gid=', '-p', pid).split(/\s+/).join(' ');
const idsOfUser = (name) => ['-u', '-u', '-g', '-g'].map((flag) => output('id', flag, name)).join(' ');

async function freeLowPort(port = 1023) {
  const probe = net.createServer().listen(port, '127.0.0.1');
  const isFree = await once(probe, 'listening').catch(() => false);
  await once(probe.close(), 'close');
  return isFree ? port : freeLowPort(port - 1);
}

/** A folder that every user may enter, but for `private`. */
async function newOpenPlace(site) {
  const place = await newConfigFile({ files, ...site });
  fs.chmodSync(place.root, 0o755);
  fs.chmodSync(`${place.root}/private`, 0o700);
  return place;
}

/** Runs `body` against a server that changes its identity. For any user but root, it must refuse to start instead. */
function testAsRoot(name, site, body, { peers = [], ...options } = {}) {
  testWith(...peers)(name, async () => {
    const place = await newOpenPlace(site);
    const server = launch(['-C', place.file], options);
    if (!isRoot) {
      expect(await server.ended).toMatchObject({ code: 1, output: expect.stringContaining('started by root') });
      return;
    }
    await server.serving();
    await body({ ...place, ...server });
  });
}

testAsRoot('workers take the user and its groups, and so do their replacements', { config: NOBODY }, async (server) => {
  const [first] = server.workers();
  expect(idsOf(first)).toBe(idsOfUser('nobody'));
  if (process.platform === 'linux') {
    expect(output('ps', '-o', 'supgid=', '-p', first).split(',')).toEqual(output('id', '-G', 'nobody').split(' '));
  }
  process.kill(first, 'SIGKILL');
  await expect.poll(() => isAlive(first)).toBe(false);
  expect(await server.get('/a')).toMatchObject({ body: 'old' });
  expect(server.workers().map(idsOf)).toEqual([idsOfUser('nobody')]);
});

testAsRoot('a reload changes the user, or keeps the old one if it cannot', { config: NOBODY }, async (server) => {
  const ids = () => server.workers().map(idsOf);
  server.write('server!user = no-such-user');
  expect(await reloadEngine(server.file)).toMatchObject({ ok: false, problems: [{ key: 'server!user' }] });
  expect(ids()).toEqual([idsOfUser('nobody')]);

  server.write(`${NOBODY}server!user = 54321\nserver!group = 54322`);
  expect(await reloadEngine(server.file)).toMatchObject({ ok: true });
  await expect.poll(ids).toEqual(['54321 54321 54322 54322']);

  server.write('server!thread_number = 1');
  expect(await reloadEngine(server.file)).toMatchObject({ ok: true });
  await expect.poll(ids).toEqual([idsOfUser('root')]);
});

testAsRoot('a reload adds a low port and a root-only log, which USR2 reopens', { config: NOBODY }, async (server) => {
  const port = await freeLowPort();
  server.write(`${NOBODY}${ACCESS_LOG}server!bind!2!port = ${port}\nserver!bind!2!interface = 127.0.0.1`);
  expect(await reloadEngine(server.file)).toEqual({ ok: true, problems: [] });
  await request(port, '/before');
  await expect.poll(() => server.read('private/access.log')).toContain('GET /before');

  fs.renameSync(`${server.root}/private/access.log`, `${server.root}/private/access.log.1`);
  server.child.kill('SIGUSR2');
  await expect.poll(() => fs.existsSync(`${server.root}/private/access.log`)).toBe(true);
  await request(port, '/after');
  server.child.kill();
  await server.ended;
  expect(server.read('private/access.log').match(/GET \S+/g)).toEqual(['GET /after']);
});

testAsRoot('reloads that replace the workers lose no request and cut no stream', { config: NOBODY }, async (server) => {
  const { address, calls } = await startStreamingApplication();
  const config = `${NOBODY}${applicationLines(address)}\nserver!timeout = 600\n`;
  server.write(config);
  await reloadEngine(server.file);
  const stream = await open(server.port, '/app/');
  const stopLoad = startLoad(server.port, '/a');
  for (let round = 1; round <= 5; round++) {
    server.write(config + (round % 2 ? 'vserver!1!document_root = ROOT/next' : ''));
    expect(await reloadEngine(server.file)).toEqual({ ok: true, problems: [] });
    expect(await server.get('/a')).toMatchObject({ body: round % 2 ? 'new' : 'old' });
  }
  expect(await stopLoad()).toEqual(['200 new', '200 old']);
  calls[0].end('whole');
  expect(String(await stream.toArray())).toBe('whole');
  expect(await engineStatus(server.file)).toMatchObject({ workers: 1 });
});

testAsRoot('a connection made while a reload is failing is served', { config: NOBODY }, async (server) => {
  // This blocks the move to every address, for which the old one is closed and then opened anew.
  const rival = net.createServer().listen(server.port, '127.0.0.2');
  onTestFinished(() => void rival.close());
  await once(rival, 'listening');
  server.write(`${NOBODY}server!bind!1!interface = 0.0.0.0`);
  const [worker] = server.workers();
  const reload = reloadEngine(server.file);
  const attempt = () =>
    server.get('/a').then(
      ({ body }) => body,
      ({ code }) => code,
    );
  while ((await attempt()) !== 'ECONNREFUSED' && (await Promise.race([reload, 'waiting'])) === 'waiting');
  let answer = await attempt();
  while (answer === 'ECONNREFUSED') answer = await attempt();
  expect([answer, (await reload).ok, isAlive(worker)]).toEqual(['old', false, true]);
});

const JAILED = `${NOBODY}${ACCESS_LOG}
  server!chroot = ROOT/jail
  vserver!1!document_root = /only-in-jail\n`;

testAsRoot(
  'in a chroot, roots are inside it and logs outside, and a reload can still load libraries',
  { config: JAILED, files: { ...files, 'jail/only-in-jail/a': 'jailed' } },
  async (server) => {
    fs.symlinkSync(`${server.root}/www/a`, `${server.root}/jail/only-in-jail/link`);
    expect(await server.get('/a')).toMatchObject({ body: 'jailed' });
    expect(await server.get('/link')).toMatchObject({ status: 404 });
    await expect.poll(() => server.read('private/access.log')).toContain('+0900] "GET /a');
    expect(server.output()).not.toContain('warning');
    expect(await run(['-t', '-C', server.file])).toEqual({ code: 0, output: `Test on ${server.file}: OK\n` });

    server.write(`${JAILED}
      rule!2!match = request
      rule!2!match!request = ^/(a+)+$
      rule!2!document_root = ROOT/www`);
    expect(await reloadEngine(server.file)).toMatchObject({
      ok: true,
      problems: [{ severity: 'warning', key: 'vserver!1!rule!2!document_root' }],
    });
    expect(await server.get(`/${'a'.repeat(100)}b`)).toMatchObject({ status: 404 });
  },
  { env: { ...process.env, TZ: 'Asia/Tokyo' } },
);

testAsRoot(
  'in a chroot, a reload adds TLS with a root-only key, and a login that needs a thread',
  {
    config: JAILED,
    files: { ...files, 'jail/only-in-jail/a': 'jailed', 'jail/users': `ada:${bcrypt.hashSync('plum', 4)}\n` },
  },
  async (server) => {
    const [key, certificate] = [`${server.root}/private/key`, `${server.root}/private/certificate`];
    const selfSigned = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost'.split(' ');
    execFileSync(findPeer('openssl'), [...selfSigned, '-keyout', key, '-out', certificate], { stdio: 'ignore' });
    const port = await freePort();
    server.write(`${JAILED}
      server!tls = libssl
      server!bind!2!port = ${port}
      server!bind!2!interface = 127.0.0.1
      server!bind!2!tls = 1
      vserver!1!ssl_certificate_file = ${certificate}
      vserver!1!ssl_certificate_key_file = ${key}
      rule!1!auth = htpasswd
      rule!1!auth!methods = basic
      rule!1!auth!passwdfile = /users`);
    expect(await reloadEngine(server.file)).toEqual({ ok: true, problems: [] });

    const trust = { ca: fs.readFileSync(certificate), servername: 'localhost', agent: false };
    const [response] = await once(https.get(`https://ada:plum@127.0.0.1:${port}/a`, trust), 'response');
    expect(String(await response.toArray())).toBe('jailed');
  },
  { peers: ['openssl'] },
);

test.each([
  ['server!user = no-such-user', /no user named no-such-user/],
  ['server!group = no-such-group', /no group named no-such-group/],
  ['server!user = 54321', /server!group must be set|started by root/],
  ['server!chroot = ROOT/absent', /absent cannot be the root directory|started by root/],
])('with %s it does not start', async (config, message) => {
  const { file } = await newConfigFile({ config });
  const [started, tested] = await Promise.all([run(['-C', file]), run(['-t', '-C', file])]);
  for (const result of [started, tested]) expect(result).toEqual({ code: 1, output: expect.stringMatching(message) });
});

test('a directory that the server may not enter is 403, with the cause in the error log', async () => {
  const place = await newOpenPlace({ config: isRoot ? NOBODY : '', files: { ...files, 'www/closed/page.html': 'x' } });
  await launch(['-C', place.file]).serving();
  fs.chmodSync(`${place.root}/www/closed`, 0);
  const response = await place.get('/closed/page.html').finally(() => fs.chmodSync(`${place.root}/www/closed`, 0o700));
  expect(response.status).toBe(403);
  await expect.poll(() => place.read('error.log')).toContain('closed/page.html: permission denied');
});
