import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * An SCGI application. `respond` gets the variables (one character for each byte) and the socket, paused at the
 * start of the body. Resolves to its address as a source writes it.
 */
export async function startApplication(respond = echo, socketPath = undefined) {
  const sockets = new Set();
  const server = net.createServer((socket) => {
    sockets.add(socket.on('error', () => {}));
    let received = Buffer.alloc(0);
    socket.on('data', function readHead(chunk) {
      received = Buffer.concat([received, chunk]);
      const start = received.indexOf(':') + 1;
      const end = start + Number(received.toString('latin1', 0, start - 1));
      if (start === 0 || received.length <= end) return;
      socket
        .pause()
        .off('data', readHead)
        .unshift(received.subarray(end + 1));
      const pairs = [...received.toString('latin1', start, end).matchAll(/([^\0]*)\0([^\0]*)\0/g)];
      respond(Object.fromEntries(pairs.map(([, name, value]) => [name, value])), socket);
    });
  });
  await once(socketPath ? server.listen(socketPath) : server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return socketPath ?? `127.0.0.1:${server.address().port}`;
}

/** An application that sends a head at once and leaves the body to the test, which finds its sockets in `calls`. */
export async function startStreamingApplication() {
  const calls = [];
  const address = await startApplication((_variables, socket) => {
    calls.push(socket);
    socket.write('Content-Type: text/event-stream\n\n');
  });
  return { address, calls };
}

export async function readBody(variables, socket) {
  const chunks = [];
  let missing = Number(variables.CONTENT_LENGTH);
  for await (const chunk of missing > 0 ? socket.iterator({ destroyOnReturn: false }) : []) {
    chunks.push(chunk);
    missing -= chunk.length;
    if (missing <= 0) break;
  }
  return Buffer.concat(chunks);
}

/** Answers with the variables and the body, as JSON. */
export async function echo(variables, socket) {
  const body = await readBody(variables, socket).catch(() => '');
  socket.end(`Content-Type: application/json\r\n\r\n${JSON.stringify({ ...variables, body: String(body) })}`);
}

/** The lines that send `/app` to an application, as rule 10. */
export function applicationLines(address) {
  return `
    source!1!type = host
    source!1!host = ${address}
    rule!10!match = directory
    rule!10!match!directory = /app
    rule!10!handler = scgi
    rule!10!handler!balancer = round_robin
    rule!10!handler!balancer!source!1 = 1`;
}
