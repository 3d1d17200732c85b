import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import tls from 'node:tls';
import { onTestFinished } from 'vitest';

/** Wherever a port is asked for, the path of a Unix socket will do. */
const placeOf = (port) => (typeof port === 'string' ? { socketPath: port } : { port });

/** Sends a request with its path exactly as written, and resolves when the response's head arrives. */
export function open(port, path, options = {}) {
  const { method = 'GET', host = 'localhost', headers, body, address, from, agent } = options;
  const target = { host: address ?? '127.0.0.1', ...placeOf(port), localAddress: from, agent: agent ?? false };
  const outgoing = http.request({
    ...target,
    method,
    path,
    headers: { Host: host, ...headers },
    maxHeaderSize: 2 ** 20,
  });
  if (body?.pipe) body.pipe(outgoing);
  else outgoing.end(body);
  return new Promise((resolve, reject) => outgoing.on('response', resolve).on('error', reject));
}

export async function request(port, path, options) {
  const response = await open(port, path, options);
  const bytes = Buffer.concat(await response.toArray());
  return { status: response.statusCode, headers: response.headers, body: bytes.toString(), bytes };
}

/** A bare connection. `received()` is all that has come so far, one character for each byte. */
export function connect(port) {
  return watch(typeof port === 'string' ? net.connect(port) : net.connect(port, '127.0.0.1'), 'connect');
}

/** The same over TLS, with options for `tls.connect`. It believes any certificate unless it is given `ca`. */
export function connectTls(port, options = {}) {
  const place = typeof port === 'string' ? { path: port } : { host: '127.0.0.1', port };
  return watch(tls.connect({ ...place, rejectUnauthorized: 'ca' in options, ...options }), 'secureConnect');
}

async function watch(socket, readyEvent) {
  onTestFinished(() => void socket.destroy());
  await once(socket, readyEvent);
  let text = '';
  socket.on('data', (chunk) => {
    text += chunk.toString('latin1');
  });
  socket.on('error', () => {});
  const closed = new Promise((resolve) => socket.once('close', () => resolve(text)));
  return { socket, write: (data) => socket.write(data, 'latin1'), received: () => text, closed };
}

/** Sends text, and resolves to all that the server says before it closes the connection. */
export async function raw(port, text) {
  const connection = await connect(port);
  connection.write(text);
  return connection.closed;
}

export function statusesIn(text) {
  return [...text.matchAll(/HTTP\/1\.1 (\d{3}) /g)].map(([, status]) => Number(status));
}

/** Keeps requests going, on kept and on fresh connections, until the returned function is called. */
export function startLoad(port, path) {
  const agent = new http.Agent({ keepAlive: true });
  const answers = new Set();
  let isRunning = true;
  const clients = [agent, agent, agent, undefined, undefined, undefined].map(async (each) => {
    while (isRunning) {
      const describe = ({ status, body }) => `${status} ${body}`;
      answers.add(await request(port, path, { agent: each }).then(describe, (error) => error.message));
    }
  });
  const stop = async () => {
    isRunning = false;
    await Promise.all(clients);
    agent.destroy();
    return [...answers].sort();
  };
  onTestFinished(async () => void (await stop()));
  return stop;
}
