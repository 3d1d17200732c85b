import { once } from 'node:events';
import http from 'node:http';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';

/** A `ws` server that echoes. It listens on loopback, or on the Unix socket at `path`. */
export async function startEcho({ server = http.createServer((_, response) => response.end('plain')), path } = {}) {
  const sockets = new WebSocketServer({ server, perMessageDeflate: true });
  const requests = [];
  sockets.on('connection', (socket, request) => {
    requests.push(request);
    socket.on('error', () => {}).on('message', (data, binary) => socket.send(data, { binary }));
  });
  await once(server.listen(path ? { path } : { port: 0, host: '127.0.0.1' }), 'listening');
  onTestFinished(() => {
    for (const socket of sockets.clients) socket.terminate();
    server.close().closeAllConnections();
  });
  return { address: path ?? `127.0.0.1:${server.address().port}`, requests, open: () => sockets.clients.size };
}

/** Rejects if the handshake is refused. `echo` sends a message, and resolves to the next that comes. */
export async function openWebSocket(url, options) {
  const socket = new WebSocket(url, { rejectUnauthorized: false, perMessageDeflate: false, ...options });
  onTestFinished(() => socket.terminate());
  const closed = new Promise((resolve) => socket.once('close', resolve));
  const [[{ headers }]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')]);
  const echo = async (message) => {
    socket.send(message);
    return String((await once(socket, 'message'))[0]);
  };
  return { socket, headers, echo, closed };
}
