import { once } from 'node:events';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

const handedOut = new Set();

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  if (handedOut.has(port)) return freePort();
  handedOut.add(port);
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
