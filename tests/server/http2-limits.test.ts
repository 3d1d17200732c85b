import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { applicationLines, startStreamingApplication } from './support/application.ts';
import { backendLines, startHttpBackend } from './support/backends.ts';
import {
  answerTo,
  connectFrames,
  connectHttp2,
  END_HEADERS,
  END_STREAM,
  FRAME,
  frame,
  headFrame,
  resetFrame,
  startHttp2Site,
} from './support/http2.ts';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(2 * index + 1)).flat();
const UPLOAD = { ':method': 'POST', ':path': '/app/' };

/** `whole` has the requests that reached the source to their end. */
async function startRecordingProxy(config = '') {
  const whole = [];
  const backend = await startHttpBackend(async (request, response) => {
    const chunks = await request.toArray().catch(() => undefined);
    if (chunks) whole.push(`${request.url} ${request.rawHeaders.join(' ')} ${Buffer.concat(chunks)}`);
    response.end('ok');
  });
  return { ...(await startHttp2Site({ config: `${backendLines('proxy', backend.address)}\n${config}` })), whole };
}

test('nothing malformed reaches a source, whole or in a form that could start another request', async () => {
  const site = await startRecordingProxy();
  const heads = [
    { ':path': '/app/ HTTP/1.1\r\nEvil: 1' },
    { ':path': '/app/evil x' },
    { ':path': 'http://evil/app/' },
    { ':path': '' },
    { ':method': 'GET /evil' },
    { ':authority': 'evil\r\nx' },
    { ':authority': undefined },
    { ':protocol': 'evil', ':method': 'CONNECT' },
    { 'x-a': '1\r\nevil: 1' },
    { 'x-a': '1\nevil: 1' },
    { 'x-a': '1\0evil' },
    { 'evil: 1\r\nx': '1' },
    { 'x evil': '1' },
    { Evil: '1' },
    { 'transfer-encoding': 'chunked', 'x-evil': '1' },
    { connection: 'evil' },
    { 'content-length': '5', 'x-evil': '1' },
  ].map((fields) => [headFrame(1, { ':path': '/app/', ...fields })]);
  const upload = (fields, ...rest) => [headFrame(1, { ...UPLOAD, ...fields }, END_HEADERS), ...rest];
  const bodies = [
    upload({ 'content-length': '2' }, frame(FRAME.data, END_STREAM, 1, 'xxevil')),
    upload({ 'content-length': '9' }, frame(FRAME.data, END_STREAM, 1, 'evil')),
    upload({ 'content-length': '-1' }, frame(FRAME.data, END_STREAM, 1, 'evil')),
  ];
  for (const frames of [...heads, ...bodies]) {
    const client = await connectFrames(site.tlsPort);
    client.send(...frames);
    const isOver = () => [FRAME.headers, FRAME.reset, FRAME.goaway].some((type) => client.frames(type).length > 0);
    while (!isOver()) await once(client.socket, 'data');
  }
  await (await connectHttp2(site.tlsPort)).get('/app/good');
  expect(site.whole.join('\n')).toContain('/good');
  expect(site.whole.join('\n')).not.toMatch(/evil/i);
});

test.each([
  ['cancels it', (client) => client.send(resetFrame(1))],
  ['resets it with no error', (client) => client.send(resetFrame(1, 0))],
  ['leaves', (client) => client.socket.end()],
])('half an upload does not pass for a whole one when its client %s', async (_name, breakOff) => {
  const site = await startRecordingProxy();
  const client = await connectFrames(site.tlsPort);
  client.send(headFrame(1, { ...UPLOAD, expect: '100-continue' }, END_HEADERS), frame(FRAME.data, 0, 1, 'half'));
  await expect.poll(() => client.frames(FRAME.headers).length).toBe(1);
  breakOff(client);
  await (await connectHttp2(site.tlsPort)).get('/app/good');
  expect(site.whole).toEqual([expect.stringContaining('/good')]);
});

test('streams beyond the limit are refused, and nothing is offered but requests', async () => {
  const { address, calls } = await startStreamingApplication();
  const site = await startHttp2Site({ config: `${applicationLines(address)}\nserver!http2!max_streams = 2` });
  const { session } = await connectHttp2(site.tlsPort);
  expect(session.remoteSettings).toMatchObject({ maxConcurrentStreams: 2, enableConnectProtocol: false });
  const client = await connectFrames(site.tlsPort);
  client.send(...times(3, (id) => headFrame(id, { ':path': '/app/' })));
  await expect.poll(() => client.frames(FRAME.headers).length).toBe(2);
  expect([client.frames(FRAME.reset).map(({ id }) => id), calls.length]).toEqual([[5], 2]);
});

describe('floods', () => {
  const slow = (id) => headFrame(id, { ':path': '/app/' });
  test.each([
    ['resets', times(11, (id) => [slow(id), resetFrame(id)])],
    ['resets with no error', times(11, (id) => [slow(id), resetFrame(id, 0)])],
    ['streams that the server must reset', times(11, (id) => [slow(id), frame(8, 0, id, '\x7f\xff\xff\xff')])],
    ['pings', times(101, () => frame(FRAME.ping, 0, 0, '12345678'))],
    ['settings', times(101, () => frame(FRAME.settings, 0, 0))],
    ['continuations', [headFrame(1, {}, END_STREAM), ...times(100, () => frame(FRAME.continuation, 0, 1))]],
    ['empty data', [headFrame(1, UPLOAD, END_HEADERS), ...times(200, () => frame(FRAME.data, 0, 1))]],
  ])('a flood of %s loses its connection, and others are served', async (_name, frames) => {
    const { address, calls } = await startStreamingApplication();
    const site = await startHttp2Site({ config: `${applicationLines(address)}\nserver!http2!max_resets = 10` });
    const client = await connectFrames(site.tlsPort);
    client.send(...frames);
    await client.closed;
    expect((await (await connectHttp2(site.tlsPort)).get('/a')).body).toBe('main');
    expect(calls).toEqual([]);
  });

  test('requests that end well are not taken for resets', async () => {
    const client = await connectHttp2((await startRecordingProxy('server!http2!max_resets = 1')).tlsPort);
    for (const method of ['POST', 'POST', 'HEAD', 'HEAD', 'GET', 'GET']) {
      const body = method === 'POST' ? 'x' : undefined;
      for (const path of ['/app/', '/a'])
        expect((await client.get(path, { ':method': method }, body)).status).toBeDefined();
    }
    expect(client.goaways).toEqual([]);
  });

  test('resets up to the limit cost a client nothing', async () => {
    const client = await connectFrames((await startHttp2Site({ config: 'server!http2!max_resets = 10' })).tlsPort);
    client.send(...times(10, (id) => [headFrame(id), resetFrame(id)]));
    for (const [index, id] of [21, 23].entries()) {
      client.send(headFrame(id));
      await expect.poll(() => client.frames(FRAME.data).length).toBe(index + 1);
    }
  });
});

test('a client that stalls is given up on, but not one that waits for an application', async () => {
  const { address, calls } = await startStreamingApplication();
  const site = await startHttp2Site({
    files: { 'www/big': 'x'.repeat(300_000) },
    config: `${applicationLines(address)}\nrule!10!timeout = 60`,
  });
  const patient = await connectHttp2(site.tlsPort);
  const waiting = patient.get('/app/');
  const reader = await connectHttp2(site.tlsPort, { settings: { initialWindowSize: 0 } });
  const [sender, idle] = [await connectHttp2(site.tlsPort), await connectHttp2(site.tlsPort)];
  await expect.poll(() => calls.length).toBe(1);
  await site.reload(`${applicationLines(address)}\nserver!timeout = 1`);

  const upload = sender.open('/app/', { ':method': 'POST' });
  upload.write('some');
  const answers = await Promise.all([reader.get('/a'), reader.get('/big'), answerTo(upload), idle.get('/a')]);
  expect(answers).toMatchObject([{ reset: 2 }, { reset: 2 }, { status: 408 }, { status: 200 }]);
  await idle.closed;
  expect(idle.goaways[0]).toBe(0);
  calls[0].end('late');
  expect((await waiting).body).toBe('late');
});
