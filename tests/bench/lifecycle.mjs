// Starting, reloading, and memory.
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { reloadEngine } from 'ctk-run/server';
import { figure, median, repeat, timed } from './figures.mjs';
import { family, freePort, launch, listening, residentMegabytes, SERVER_CORE, write } from './processes.mjs';
import { ctkConfig, launchCtk, siteLines } from './servers.mjs';
import { writeFiles } from './throughput.mjs';

const IDLE_CONNECTIONS = 10_000;
const REST_MS = 3000;

async function expectFile(port, host = 'localhost') {
  const request = http.get({ host: '127.0.0.1', port, path: '/1k.txt', headers: { host }, agent: false });
  const [response] = await once(request, 'response');
  const { length } = Buffer.concat(await response.toArray());
  if (response.statusCode !== 200 || length !== 1024) throw new Error(`${host} answered ${response.statusCode}.`);
}

async function serving(file, port) {
  const server = await listening(launchCtk(file), port);
  await expectFile(port);
  return server;
}

async function start({ rounds }) {
  await writeFiles();
  const times = await repeat(rounds, async () => {
    const port = await freePort();
    const file = ctkConfig(port);
    const { result: server, ms } = await timed(() => serving(file, port));
    await server.stop();
    return ms;
  });
  // The supervisor and its worker each pay this. NODE_EXTRA_CA_CERTS, if it is set, adds much to it.
  const empty = [process.execPath, write('empty.cjs', '')];
  const bare = await repeat(rounds, async () => (await timed(() => launch(SERVER_CORE, empty).ended)).ms);
  return [
    figure('From start to the first response', median(times), 'ms', { most: 400 }),
    figure('Starting Node twice, with an empty script', 2 * median(bare), 'ms'),
  ];
}

/** Each reload changes every site, so that nothing could be carried over. */
async function reloadTime(sites, rounds) {
  const port = await freePort();
  const configure = (turn) => ctkConfig(port, { lines: siteLines(sites).replaceAll('.test', `.test${turn}`) });
  const server = await serving(configure(''), port);
  const times = await repeat(rounds, async (turn) => {
    const file = configure(turn);
    const { result, ms } = await timed(() => reloadEngine(file));
    if (!result.ok) throw new Error(`The reload failed: ${result.problems[0]?.reason}`);
    await expectFile(port, `site${sites}.test${turn}`);
    return ms;
  });
  await server.stop();
  return median(times);
}

async function reload({ rounds }) {
  await writeFiles();
  const [fewer, more] = [await reloadTime(1000, rounds), await reloadTime(10_000, rounds)];
  return [
    figure('Reloading 1,000 sites', fewer, 'ms', { most: 500 }),
    figure('Reloading 10,000 sites', more / fewer, '× that', { most: 12 }),
  ];
}

async function memory() {
  await writeFiles();
  const port = await freePort();
  const server = await serving(ctkConfig(port), port);
  const processes = family(server.pid);
  const total = () => processes.reduce((sum, pid) => sum + residentMegabytes(pid), 0);
  await sleep(REST_MS);
  const [supervisor, worker] = processes.map(residentMegabytes);
  const before = total();

  const sockets = await repeat(IDLE_CONNECTIONS, async () => {
    const socket = net.connect(port, '127.0.0.1');
    socket.write('GET /1k.txt HTTP/1.1\r\nHost: localhost\r\n\r\n');
    await once(socket, 'data');
    return socket;
  });
  await sleep(REST_MS);
  const added = total() - before;
  if (sockets.some((socket) => socket.destroyed)) throw new Error('An idle connection was closed.');
  for (const socket of sockets) socket.destroy();
  await server.stop();
  return [
    figure('A worker at rest', worker, 'MB', { most: 100 }),
    figure('The supervisor at rest', supervisor, 'MB'),
    figure('10,000 idle connections', added, 'MB more', { most: 100 }),
  ];
}

export const lifecycle = { start, reload, memory };
