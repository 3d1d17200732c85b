// Own process: it fakes timers, and would catch those that other files have left running.
import zlib from 'node:zlib';
import Fastify from 'fastify';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Channel, createApp } from '../../../ctk/index.ts';
import { EventStream } from '../../../ctk/widgets/shell/event-stream.ts';
import { applicationLines } from '../../server/support/application.ts';
import { open, request } from '../../server/support/client.ts';
import { startSite } from '../../server/support/site.ts';

async function start(options = {}, protocol = 'http') {
  const channel = new Channel('/events', options);
  const app = createApp().publish('^/events$', channel.handler);
  const { port } = await app.run({ port: 0, protocol });
  onTestFinished(() => {
    channel.disconnect();
    return app.stop();
  });
  return { channel, app, port };
}

async function listen(port, path, headers = {}) {
  const response = await open(port, path, { headers });
  onTestFinished(() => void response.destroy());
  const body = response.headers['content-encoding'] ? response.pipe(zlib.createGunzip()) : response;
  let text = '';
  response.on('error', () => {});
  body.on('data', (chunk) => {
    text += chunk;
  });
  const events = () => [...text.matchAll(/data: (.*)\n\n/g)].map(([, data]) => JSON.parse(data));
  return { response, events, pushes: () => events().filter((topics) => topics.length > 0) };
}

const eventually = (read) => expect.poll(read, { timeout: 15_000 });

test('a subscriber is told to catch up, and then hears only of its own topics, a burst as one', async () => {
  const { channel, port } = await start();
  const { pushes, response } = await listen(port, '/events?topic=a&topic=b%0A%0Ac');
  expect(response.headers).toMatchObject({ 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
  for (let count = 0; count < 1000; count++) channel.notify('a', 'other');
  await eventually(pushes).toEqual([['a', 'b\n\nc'], ['a']]);
});

test.each(['identity', 'gzip'])(
  'pushes pass through SCGI and the web server at once, as %s',
  async (coding) => {
    const { channel, port } = await start({}, 'scgi');
    const site = await startSite({ config: `${applicationLines(`127.0.0.1:${port}`)}\nrule!10!encoder!gzip = allow` });
    const { events, pushes, response } = await listen(site.port, '/app/events?topic=a', { 'Accept-Encoding': coding });
    expect(response.headers['content-encoding'] ?? 'identity').toBe(coding);
    await eventually(pushes).toEqual([['a']]);
    // Three heartbeats outlast the five seconds of silence that the server allows.
    await eventually(() => events().length).toBeGreaterThan(3);
    channel.notify('a');
    await eventually(pushes).toEqual([['a'], ['a']]);
    response.destroy();
    await eventually(() => channel.subscribers).toBe(0);
  },
  40_000,
);

test('subscribers are bounded, and one that leaves makes room', async () => {
  const { channel, port } = await start({ maxSubscribers: 1 });
  expect((await request(port, '/events?topic=a', { method: 'HEAD' })).status).toBe(200);
  const { response } = await listen(port, '/events?topic=a');
  expect(await request(port, '/events?topic=a')).toMatchObject({ status: 503, body: /limit of 1 / });
  response.destroy();
  await eventually(() => channel.subscribers).toBe(0);
  expect((await listen(port, '/events?topic=a')).response.statusCode).toBe(200);
});

test('a browser that leaves while it is being checked is not kept', async () => {
  const answers = [];
  const allow = () => new Promise((resolve) => answers.push(resolve));
  const { app, channel, port } = await start({ allow });
  const closed = new Promise((resolve) => app.fastify.server.once('connection', (each) => each.on('close', resolve)));
  const leaving = new AbortController();
  fetch(`http://127.0.0.1:${port}/events?topic=a`, { signal: leaving.signal }).catch(() => {});
  await eventually(() => answers.length).toBe(1);
  leaving.abort();
  await closed;
  answers[0](true);
  await new Promise(setImmediate);
  await eventually(() => channel.subscribers).toBe(0);
});

test('guards, allow and the limits on topics refuse a subscriber', async () => {
  const { app, channel, port } = await start({ allow: (topic) => topic === 'mine' || 'truthy' });
  const statusOf = async (query) => (await request(port, `/events?${query}`)).status;
  const many = Array.from({ length: 51 }, (_, index) => `topic=${index}`).join('&');
  for (const query of ['', 'topic=', `topic=${'a'.repeat(101)}`, many]) expect(await statusOf(query)).toBe(400);
  expect(await statusOf('topic=mine&topic=yours')).toBe(403);
  app.guard(() => false);
  expect([await statusOf('topic=mine'), channel.subscribers]).toEqual([403, 0]);
});

test('a wrong path, limit or number of topics is an error for the developer', async () => {
  expect(() => new Channel('^/events$')).toThrow('needs a path');
  expect(() => new Channel('/events', { maxSubscribers: 0 })).toThrow('whole number');
  const { app, channel, port } = await start();
  app.publish('', () => {
    for (let index = 0; index < 50; index++) channel.topic(`job:${index}`);
    expect(() => channel.topic('one more')).toThrow('50 topics of /events');
    return 'checked';
  });
  expect([(await request(port, '/')).body, (await request(port, '/')).body]).toEqual(['checked', 'checked']);
});

test.each(['http', 'scgi'])('stop ends with a subscriber connected over %s', async (protocol) => {
  const { app, channel, port } = await start({}, protocol);
  if (protocol === 'http') await listen(port, '/events?topic=a');
  else await listen((await startSite({ config: applicationLines(`127.0.0.1:${port}`) })).port, '/app/events?topic=a');
  expect(channel.subscribers).toBe(1);
  await app.stop();
  await eventually(() => channel.subscribers).toBe(0);
});

test("a host's close ends once the channel is disconnected", async () => {
  const channel = new Channel('/events');
  const host = Fastify().register(createApp().publish('^/events$', channel.handler).plugin);
  host.addHook('preClose', async () => channel.disconnect());
  await host.listen({ host: '127.0.0.1', port: 0 });
  await listen(host.server.address().port, '/events?topic=a');
  await host.close();
  expect(channel.subscribers).toBe(0);
});

test('nothing piles up for a reader that stalls, and it is dropped after five minutes', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const stream = new EventStream(new Set(['a']));
  stream.read(0);
  for (let second = 1; second < 300; second++) {
    stream.notify('a');
    vi.advanceTimersByTime(1000);
  }
  expect([stream.readableLength, stream.destroyed]).toEqual(['data: ["a"]\n\n'.length, false]);
  vi.advanceTimersByTime(1000);
  expect([stream.destroyed, vi.getTimerCount()]).toEqual([true, 0]);
});
