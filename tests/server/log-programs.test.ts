import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { compile } from '../../server/config/compile.ts';
import { reloadEngine } from '../../server/index.ts';
import { LogKeeper } from '../../server/logs/keeper.ts';
import { isAlive } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';
import { applicationLines, startStreamingApplication } from './support/application.ts';
import { open } from './support/client.ts';
import { startServer } from './support/command.ts';
import { configText, newPlace, startSite } from './support/site.ts';

/** A program that notes its process id in `runs`, and then copies its input to `name`. */
const copyingTo = (name, format = 'ncsa') => `
  vserver!1!logger = ${format}
  vserver!1!logger!access!type = exec
  vserver!1!logger!access!command = echo $$ >> ROOT/runs; exec cat >> ROOT/${name}
  vserver!1!logger!access!bufsize = 0\n`;
const runs = (place) => place.read('runs').split('\n').filter(Boolean).map(Number);

function captureStderr() {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => void stderr.mockRestore());
  return () => stderr.mock.calls.join('');
}

test('one program gets the whole lines of all workers, through reloads, USR2 and TERM to the group', async () => {
  const server = await startServer({ config: copyingTo('out') }, { detached: true });
  const burst = (path) => Promise.all(Array.from({ length: 50 }, () => server.get(path)));
  await burst(`/${'a'.repeat(9000)}`);
  expect(await reloadEngine(server.file)).toMatchObject({ ok: true });
  server.child.kill('SIGUSR2');
  await burst(`/${'b'.repeat(9000)}`);
  process.kill(-server.child.pid, 'SIGTERM');
  await server.ended;
  expect(server.read('out').match(/^127.* "GET \/(a{9000}|b{9000}) HTTP\/1\.1" 404 \d+$/gm)).toHaveLength(100);
  expect(runs(server).map(isAlive)).toEqual([false]);
});

test('a program that dies is restarted, and gets the heading and the lines that came meanwhile', async () => {
  const stderr = captureStderr();
  const site = await startSite({ config: copyingTo('out', 'w3c') });
  await expect.poll(() => site.read('out')).toContain('#Fields');
  process.kill(runs(site)[0], 'SIGKILL');
  await expect.poll(stderr).toContain('Restarting the log program of vserver!1!logger!access');
  await site.get('/meanwhile');
  await expect.poll(() => site.read('out')).toMatch(/^(#.*\n){6}\S+ GET \/meanwhile\n$/);
});

test('a program that a reload removes first gets the line of a request that was still open', async () => {
  const { address, calls } = await startStreamingApplication();
  const application = `${applicationLines(address)}\nserver!timeout = 600\n`;
  const server = await startServer({ config: application + copyingTo('old') });
  const response = await open(server.port, '/app/');
  server.write(application + copyingTo('new'));
  await reloadEngine(server.file);
  calls[0].end('done');
  await response.toArray();
  await expect.poll(() => runs(server).map(isAlive)).toEqual([false, true]);
  expect([server.read('old'), server.read('new')]).toEqual([expect.stringContaining('GET /app/'), '']);
});

test('a program that does not read holds up no request, and is not left behind', async () => {
  const stderr = captureStderr();
  const command = 'vserver!1!logger!access!command = echo $$ >> ROOT/runs; exec sleep 120';
  const site = await startSite({ config: copyingTo('out') + command });
  for (let count = 0; count < 320; count++) expect((await site.get(`/?${'a'.repeat(30_000)}`)).status).toBe(200);
  expect(stderr().match(/are being lost: it does not read them/g)).toHaveLength(1);
  await site.server.close();
  expect(runs(site).map(isAlive)).toEqual([false]);
});

test('a load that fails starts no program', async () => {
  const site = await startSite();
  const result = await site.reload(`${copyingTo('out')}vserver!1!error_writer!filename = ROOT/no/log`);
  await site.server.close();
  expect([result.ok, runs(site)]).toEqual([false, []]);
});

test('syslog gets a message for each line, long ones whole', async () => {
  const socket = `${tempDir()}/log`;
  let received = '';
  const syslog = net.createServer((client) => client.on('data', (bytes) => (received += bytes))).listen(socket);
  onTestFinished(() => void syslog.close());
  await once(syslog, 'listening');
  const site = await startSite();
  const result = await site.reload(`${copyingTo('unused')}
    vserver!1!logger!access!type = syslog
    vserver!1!logger!access!socket = ${socket}`);
  if (process.platform !== 'linux') return expect(result.problems[0].reason).toContain('util-linux');

  for (const path of ['/short', `/${'a'.repeat(4000)}`]) await site.get(path);
  // 30 is daemon.info.
  await expect.poll(() => received).toMatch(/^<30>.* ctk-server: 127.*\/short .*<30>.*\/a{4000} HTTP/s);
});

test('a log that can grow no more does not stop the serving', async () => {
  const config = `${copyingTo('unused')}
    server!thread_number = 1
    vserver!1!logger!access!type = file
    vserver!1!logger!access!filename = ROOT/access.log`;
  const server = await startServer({ config }, { maxFileBlocks: 1 });
  for (let count = 0; count < 5; count++) expect((await server.get(`/?${'a'.repeat(2000)}`)).status).toBe(200);
  await expect.poll(() => server.output().match(/access\.log are being lost: file too large/g)).toHaveLength(1);
});

test("the supervisor's own runtime writes to its sites' logs, and a worker can name no other", async () => {
  const place = await newPlace();
  const { runtime } = compile(Config.parse(configText(place)));
  const keeper = new LogKeeper();
  keeper.adopt(runtime.logs);
  runtime.sites.fallback.errorLog.write('from an interpreter');
  runtime.sites.fallback.errorLog.flush();
  expect(place.read('error.log')).toBe('from an interpreter\n');

  const worker = {};
  const ids = [
    JSON.stringify({ type: 'file', path: `${place.root}/other` }),
    JSON.stringify({ type: 'exec', command: `touch ${place.root}/other` }),
  ];
  keeper.receive(worker, { type: 'logs-in-use', ids });
  for (const id of ids) keeper.receive(worker, { type: 'log', id, lines: 'text\n' });
  await keeper.close();
  expect(fs.readdirSync(place.root)).toEqual(['error.log', 'www']);
});
