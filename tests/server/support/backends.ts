import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { listenForTest } from '../../support/ports.ts';
import { startSite } from './site.ts';

/** The lines that send `/app` to these addresses, as rule 10. The sources are numbered from 1. */
export function backendLines(handler, ...addresses) {
  const sources = addresses.map(
    (address, index) => `
      source!${index + 1}!type = host
      source!${index + 1}!host = ${address}
      rule!10!handler!balancer!source!${index + 1} = ${index + 1}`,
  );
  return `
    rule!10!match = directory
    rule!10!match!directory = /app
    rule!10!handler = ${handler}
    ${sources.length > 0 ? 'rule!10!handler!balancer = round_robin' : ''}${sources.join('')}`;
}

/** A back end of any protocol. `respond` gets the socket once the first bytes of a request have come. */
export function startRawBackend(respond) {
  return listenForTest(net.createServer((socket) => socket.once('data', (bytes) => respond(socket, bytes))));
}

export function startHttpBackend(respond = describeRequest) {
  return listenForTest(http.createServer({ keepAliveTimeout: 600_000, maxHeaderSize: 2 ** 20 }, respond));
}

export async function describeRequest(request, response) {
  const body = Buffer.concat(await request.toArray().catch(() => [])).toString();
  response.end(JSON.stringify({ method: request.method, url: request.url, headers: request.headers, body }));
}

/** A FastCGI record for request 1. */
export function record(type, content = '', padding = 0) {
  const bytes = Buffer.from(content);
  const header = Buffer.of(1, type, 0, 1, bytes.length >> 8, bytes.length, padding, 0);
  return Buffer.concat([header, bytes, Buffer.alloc(padding)]);
}

export const stdoutRecord = (content, padding) => record(6, content, padding);
export const stderrRecord = (content, padding) => record(7, content, padding);
export const endRecord = (protocolStatus = 0) => record(3, Buffer.of(0, 0, 0, 0, protocolStatus, 0, 0, 0));

/** A site that runs these shell scripts under `/app`. In them, `$HERE` is the test's folder. */
export async function startCgiSite(scripts, { config = '', files } = {}) {
  const texts = Object.entries(scripts).map(([name, text]) => [
    `www/app/${name}`,
    text.startsWith('#!') ? text : `#!/bin/sh\n${text}\n`,
  ]);
  const site = await startSite({
    files: { ...Object.fromEntries(texts), ...files },
    config: `${backendLines('cgi')}\nrule!10!handler!env!HERE = ROOT\n${config}`,
  });
  for (const [name] of texts) fs.chmodSync(`${site.root}/${name}`, 0o755);
  return site;
}

/** Runs a real server until the test ends, and resolves when it listens on the Unix socket. */
export async function startPeer(program, args, socketPath) {
  const child = spawn(program, args, { stdio: 'ignore' });
  const ended = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGINT');
    await ended;
  });
  const connects = () => {
    const socket = net.connect(socketPath);
    return once(socket, 'connect').finally(() => socket.destroy());
  };
  await expect.poll(connects).toEqual([]);
}
