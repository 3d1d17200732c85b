import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

// Below the ports that the system gives to `listen(0)` and to clients, so none is taken before its server binds it, or
// while that restarts. A process owns a block of them by listening on the first.
const [FIRST_PORT, BLOCK_SIZE, BLOCK_COUNT] = [12_000, 100, 200];
/** Those of tests long past are given back, so that a long run does not use them all up. */
const BLOCKS_HELD = 10;
const claims = [];
const unused = [];

/** Undefined if the port is in use. */
async function tryListening(port) {
  const server = net.createServer((socket) => socket.destroy()).listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
    return server;
  } catch (error) {
    if (error.code !== 'EADDRINUSE') throw error;
  }
}

async function claimBlock() {
  const start = randomInt(BLOCK_COUNT);
  for (let step = 0; step < BLOCK_COUNT; step++) {
    const first = FIRST_PORT + ((start + step) % BLOCK_COUNT) * BLOCK_SIZE;
    const claim = await tryListening(first);
    if (!claim) continue;
    if (claims.push(claim.unref()) > BLOCKS_HELD) claims.shift().close();
    for (let port = first + 1; port < first + BLOCK_SIZE; port++) unused.push(port);
    return;
  }
  throw new Error('Every block of ports is taken.');
}

/** A loopback port that nothing listens on, and that no other test is given. */
export async function freePort() {
  while (unused.length === 0) await claimBlock();
  const port = unused.shift();
  const probe = await tryListening(port);
  if (!probe) return freePort();
  await once(probe.close(), 'close');
  return port;
}

/** Listens on loopback until the test ends, and counts the connections. */
export async function listenForTest(server) {
  const sockets = new Set();
  let accepted = 0;
  server.prependListener('connection', (socket) => {
    accepted++;
    sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    server.close();
  };
  onTestFinished(stop);
  const { port } = server.address();
  return { port, address: `127.0.0.1:${port}`, open: () => sockets.size, accepted: () => accepted, stop };
}

/** A loopback port that stays in use until the test ends. */
export async function takenPort() {
  return (await listenForTest(net.createServer((socket) => socket.destroy()))).port;
}

export function isListening(port) {
  const socket = net.connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(() => true)
    .catch(() => false)
    .finally(() => socket.destroy());
}

/** Waits for a server to start. Unlike `vi.waitFor`, it also works where the servers of a whole run are started. */
export async function untilReady(isReady) {
  const deadline = performance.now() + 45_000;
  while (!(await isReady().catch(() => false))) {
    if (performance.now() > deadline) throw new Error('The server did not start.');
    await setTimeout(50);
  }
}
