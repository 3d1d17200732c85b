import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { engineStatus, reloadEngine, startEngine, stopEngine } from '../../server/index.ts';
import { findSockets } from '../../server/process/control-directory.ts';
import { isAlive } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';
import { freePort, isListening, takenPort } from '../support/ports.ts';
import { applicationLines, startStreamingApplication } from './support/application.ts';
import { connect, open, startLoad } from './support/client.ts';
import { launch, newConfigFile, run, startServer } from './support/command.ts';

const files = { 'www/a': 'old', 'next/a': 'new' };
const NEXT = 'vserver!1!document_root = ROOT/next\n';
const ACCESS_LOG = `
  server!log_flush_lapse = 600
  vserver!1!logger = combined
  vserver!1!logger!access!type = file
  vserver!1!logger!access!filename = ROOT/access.log\n`;

describe('reloading', () => {
  test('twenty reloads under load, some changing the number of workers, lose no request', async () => {
    const server = await startServer({ files });
    const stopLoad = startLoad(server.port, '/a');
    for (let round = 1; round <= 20; round++) {
      server.write(`${round % 2 ? '' : NEXT}server!thread_number = ${round % 10 === 5 ? 1 : 2}`);
      expect(await reloadEngine(server.file)).toEqual({ ok: true, problems: [] });
      expect(await server.get('/a')).toMatchObject({ body: round % 2 ? 'old' : 'new' });
    }
    expect(await stopLoad()).toEqual(['200 new', '200 old']);
  });

  test('a worker that a reload makes surplus first finishes its streams', async () => {
    const { address, calls } = await startStreamingApplication();
    const config = `${applicationLines(address)}\nserver!timeout = 600\n`;
    const server = await startServer({ config: `${config}server!thread_number = 2` });
    const streams = [await open(server.port, '/app/'), await open(server.port, '/app/')];
    server.write(`${config}server!thread_number = 1`);
    await reloadEngine(server.file);
    for (const socket of calls) socket.end('whole');
    for (const stream of streams) expect(String(await stream.toArray())).toBe('whole');
    await expect.poll(server.workers).toHaveLength(1);
  });

  test('a bad file, a missing file or a taken port leaves the old configuration serving', async () => {
    const server = await startServer({ files });
    const { loadedAt } = await engineStatus(server.file);

    server.write(`${NEXT}rule!1!auth = plain`);
    const refused = await run(['reload', '-C', server.file]);
    expect(refused).toMatchObject({ code: 1, output: expect.stringContaining('vserver!1!rule!1!auth') });

    server.write(`${NEXT}server!bind!1!port = ${await takenPort()}`);
    expect(await reloadEngine(server.file)).toMatchObject({
      ok: false,
      problems: [{ file: server.file, line: expect.any(Number), reason: expect.stringContaining('already in use') }],
    });

    fs.rmSync(server.file);
    server.child.kill('SIGHUP');
    await expect.poll(server.output).toContain('does not exist');
    expect(await server.get('/a')).toMatchObject({ body: 'old' });
    expect(await engineStatus(server.file)).toMatchObject({ loadedAt });

    server.write(NEXT);
    server.child.kill('SIGUSR1');
    await expect.poll(async () => (await server.get('/a')).body).toBe('new');
    expect(server.output()).not.toContain('Debugger');
  });
});

describe('ports', () => {
  test('every worker follows as one is added and removed, and a failed reload changes none', async () => {
    const server = await startServer({ files });
    const other = await freePort();
    const second = (address) => `server!bind!2!port = ${other}\nserver!bind!2!interface = ${address}\n`;
    const answers = async () => [await isListening(server.port), await isListening(other)];
    for (const [lines, ok, expected] of [
      [second('127.0.0.1'), true, [true, true]],
      [`server!bind!1!port = ${await takenPort()}`, false, [true, true]],
      ['', true, [true, false]],
    ]) {
      server.write(lines);
      expect([(await reloadEngine(server.file)).ok, await answers()]).toEqual([ok, expected]);
    }
    expect(await server.get('/a')).toMatchObject({ body: 'old' });
  });

  test('a Node without the internals that the server uses is served all the same', async () => {
    const hide = `import net from 'node:net'; delete net._createServerHandle;
      const { Socket } = net; net.Socket = function (options) { return new Socket({ ...options, onread: undefined }); };
      net.Socket.prototype = Socket.prototype;`;
    const env = { ...process.env, NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(hide)}` };
    const server = await startServer({ files }, { env });
    const text = await server.raw('GET /a HTTP/1.1\r\nHost: h\r\n\r\nGET /a HTTP/1.0\r\n\r\n');
    expect(text.match(/\r\n\r\nold/g)).toHaveLength(2);
  });
});

describe('workers', () => {
  test('a dead one is replaced, with the configuration that was loaded and not the one on disk', async () => {
    const server = await startServer({
      files: { ...files, 'more.conf': 'vserver!1!directory_index = a' },
      config: 'server!thread_number = 1\ninclude = ROOT/more.conf',
    });
    fs.rmSync(`${server.root}/more.conf`);
    server.write(NEXT);
    for (const signal of ['SIGKILL', 'SIGTERM']) {
      const [worker, ...others] = server.workers();
      expect(others).toEqual([]);
      process.kill(worker, signal);
      await expect.poll(() => isAlive(worker)).toBe(false);
      expect(await server.get('/')).toMatchObject({ body: 'old' });
    }
    expect(server.output()).toContain('died (SIGKILL)');
  });

  test('one that ran out of descriptors serves again when its clients leave', async () => {
    const { file, port, get } = await newConfigFile({
      files,
      config: 'server!thread_number = 1\nserver!timeout = 600',
    });
    await launch(['-C', file], { maxOpenFiles: 500 }).serving();
    const clients = [];
    for (let isFull = false; !isFull; ) {
      const client = await connect(port);
      clients.push(client);
      client.write('OPTIONS /a HTTP/1.1\r\nHost: h\r\n\r\n');
      isFull = await Promise.race([
        once(client.socket, 'data').then(
          () => false,
          () => true,
        ),
        client.closed.then(() => true),
      ]);
    }
    for (const { socket } of clients) socket.destroy();
    await expect.poll(async () => (await get('/a')).body).toBe('old');
  });

  test('they end when the supervisor is killed, and its stale socket does not block the next start', async () => {
    const server = await startServer({ files, config: ACCESS_LOG });
    const workers = server.workers();
    await server.get('/a');
    server.child.kill('SIGKILL');
    await expect.poll(() => workers.filter(isAlive)).toEqual([]);
    expect(server.read('access.log')).toContain('GET /a');

    await launch(['-C', server.file]).serving();
    expect(findSockets(server.file)).toHaveLength(1);
  });

  test.each(['file', 'stderr'])('their long lines reach a %s log whole', async (type) => {
    const server = await startServer({ files, config: `${ACCESS_LOG}vserver!1!logger!access!type = ${type}` });
    const headers = { 'User-Agent': 'u'.repeat(9000) };
    await Promise.all(Array.from({ length: 200 }, () => server.get('/a', { headers })));
    server.child.kill();
    const { output } = await server.ended;
    const log = type === 'file' ? server.read('access.log') : output;
    expect(log.match(/^127\.0\.0\.1 - - \[[^\]]+\] "GET \/a HTTP\/1\.1" 200 3 "-" "u{9000}"$/gm)).toHaveLength(200);
  });
});

describe('signals', () => {
  test('TERM to the whole group finishes open requests, writes the logs and leaves nothing behind', async () => {
    const { address, calls } = await startStreamingApplication();
    const config = `${applicationLines(address)}${ACCESS_LOG}server!pid_file = ROOT/pid`;
    const server = await startServer({ config }, { detached: true });
    expect(server.read('pid')).toBe(`${server.child.pid}\n`);
    const workers = server.workers();
    const response = await open(server.port, '/app/');

    process.kill(-server.child.pid, 'SIGTERM');
    await expect.poll(() => isListening(server.port)).toBe(false);
    calls[0].end('finished');
    expect(String(await response.toArray())).toBe('finished');
    expect(await server.ended).toMatchObject({ code: 0, output: expect.not.stringContaining('died') });
    expect(server.read('access.log')).toContain('"GET /app/ HTTP/1.1" 200 8');
    expect([workers.filter(isAlive), findSockets(server.file), server.read('pid')]).toEqual([[], [], '']);
  });

  test('USR2 reopens the logs after they are rotated', async () => {
    const server = await startServer({ files, config: `${ACCESS_LOG}server!thread_number = 1` });
    await server.get('/before');
    for (const log of ['access.log', 'error.log']) fs.renameSync(`${server.root}/${log}`, `${server.root}/${log}.1`);
    server.child.kill('SIGUSR2');
    await expect.poll(() => fs.readdirSync(server.root)).toEqual(expect.arrayContaining(['access.log', 'error.log']));
    await server.get('/after');
    server.child.kill('SIGINT');
    await server.ended;
    expect(['access.log.1', 'access.log'].map((log) => server.read(log).match(/GET \S+/g))).toEqual([
      ['GET /before'],
      ['GET /after'],
    ]);
  });
});

describe('the control socket', () => {
  test('it is private, and is found through a link from another directory and environment', async () => {
    const server = await startServer({}, { env: { ...process.env, TMPDIR: tempDir() } });
    const [socket] = findSockets(server.file);
    expect([socket, path.dirname(socket)].map((each) => fs.statSync(each).mode & 0o777)).toEqual([0o600, 0o700]);

    const elsewhere = { cwd: tempDir(), env: { HOME: '/nowhere', TMPDIR: '/nowhere', XDG_RUNTIME_DIR: '/nowhere' } };
    fs.symlinkSync(server.file, `${elsewhere.cwd}/link.conf`);
    const { output } = await run(['status', '-C', 'link.conf'], elsewhere);
    expect(output).toMatch(new RegExp(`Process: +${server.child.pid}\n.*127.0.0.1:${server.port}`, 's'));
    expect(await run(['-C', 'link.conf', 'stop'], elsewhere)).toMatchObject({ code: 0 });
    expect(await server.ended).toMatchObject({ code: 0 });
  });

  test('a look-alike that is not private neither answers for the engine nor keeps it from starting', async () => {
    const server = await startServer();
    const lookAlike = path.dirname(findSockets(server.file)[0]);
    await stopEngine(server.file);
    fs.mkdirSync(lookAlike);
    fs.chmodSync(lookAlike, 0o777);
    const impostor = net.createServer((socket) => socket.end('{"pid":1}\n')).listen(`${lookAlike}/control`);
    onTestFinished(() => {
      impostor.close();
      fs.rmSync(lookAlike, { recursive: true });
    });
    await once(impostor, 'listening');

    expect(await engineStatus(server.file)).toBeUndefined();
    await launch(['-C', server.file]).serving();
  });

  test('of engines started together on one file, one runs and the others are refused', async () => {
    const { file, get } = await newConfigFile({ files });
    onTestFinished(() => stopEngine(file));
    const results = await Promise.all([startEngine(file), startEngine(file), startEngine(file)]);
    expect(results.map(({ ok, problems }) => ok || problems[0].reason).sort()).toEqual([
      'A server is already running on this file.',
      'A server is already running on this file.',
      true,
    ]);
    expect(await get('/a')).toMatchObject({ body: 'old' });
  });
});

test('another program can start, watch and stop an engine', async () => {
  const { file, port, write } = await newConfigFile({ config: 'server!timeout = never' });
  onTestFinished(() => stopEngine(file));
  expect(await startEngine(file)).toMatchObject({ ok: false, problems: [{ key: 'server!timeout' }] });
  expect(await engineStatus(file)).toBeUndefined();

  write('server!thread_number = 1');
  expect(await startEngine(file)).toEqual({ ok: true, problems: [] });
  const status = await engineStatus(file);
  expect(status).toMatchObject({ workers: 1, addresses: [{ host: '127.0.0.1', port }] });
  expect(fs.readFileSync(status.output, 'utf8')).toMatch(/server!timeout.*is serving/s);

  await stopEngine(file);
  expect([isAlive(status.pid), await isListening(port), await engineStatus(file)]).toEqual([false, false, undefined]);
  expect(await reloadEngine(file)).toMatchObject({ ok: false });
});
