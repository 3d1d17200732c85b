import { once } from 'node:events';
import http2 from 'node:http2';
import { setTimeout as sleep } from 'node:timers/promises';
import zlib from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { backendLines, startRawBackend, stdoutRecord } from './support/backends.ts';
import { open } from './support/client.ts';
import { startSecureSite } from './support/secure-site.ts';
import { below, startSite } from './support/site.ts';

const HEAD = 'Content-Type: text/event-stream; charset=utf-8\r\n\r\n';
const FRAMINGS = {
  proxy: { head: `HTTP/1.1 200 OK\r\n${HEAD}`, frame: String },
  scgi: { head: HEAD, frame: String },
  fcgi: { head: HEAD, frame: stdoutRecord },
};

/** A source that sends the head of a stream, and then only what it is told to. */
async function startStream(handler, config = '') {
  const { head, frame } = FRAMINGS[handler];
  const sockets = [];
  const source = await startRawBackend((socket) => sockets.push(socket) && socket.write(frame(head)));
  const lines = `${backendLines(handler, source.address)}
    ${handler === 'proxy' ? '' : 'rule!10!handler!check_file = 0'}
    server!timeout = 1
    ${config}`;
  return { lines, source, emit: (text) => sockets.at(-1).write(frame(text)) };
}

test.each(Object.keys(FRAMINGS))('by %s, events pass at once, however rare, until the client leaves', async (name) => {
  const { lines, source, emit } = await startStream(name, below('rule!10', 'flcache = allow\nexpiration = max'));
  const site = await startSite({ config: lines });
  const response = await open(site.port, '/app/');
  for (const pause of [0, 1300]) {
    await sleep(pause);
    emit(`data: ${pause}\n\n`);
    expect(String(await once(response, 'data'))).toBe(`data: ${pause}\n\n`);
  }
  response.destroy();
  await expect.poll(source.open).toBe(0);
  expect(site.read('error.log')).toBe('');
});

test('over HTTP/2, events pass at once, and cancelling the stream hangs up on the source', async () => {
  const { lines, source, emit } = await startStream('proxy', 'server!http2 = 1\nrule!10!encoder!gzip = allow');
  const site = await startSecureSite({ config: lines });
  const session = http2.connect(`https://127.0.0.1:${site.tlsPort}`, { rejectUnauthorized: false });
  onTestFinished(() => session.destroy());
  const stream = session.request({ ':path': '/app/', 'accept-encoding': 'gzip' });
  await once(stream, 'response');
  await sleep(2300);
  emit('data: late\n\n');
  const events = stream.pipe(zlib.createGunzip({ finishFlush: zlib.constants.Z_SYNC_FLUSH }));
  expect(String(await once(events, 'data'))).toBe('data: late\n\n');
  stream.close(http2.constants.NGHTTP2_CANCEL);
  await expect.poll(source.open).toBe(0);
});

test('a stream is cut when it has been silent for stream_timeout', async () => {
  const { lines } = await startStream('proxy', 'rule!10!handler!stream_timeout = 2');
  const site = await startSite({ config: lines });
  await expect(site.get('/app/')).rejects.toThrow('aborted');
  expect(site.read('error.log')).toContain('was silent for 2 s');
});
