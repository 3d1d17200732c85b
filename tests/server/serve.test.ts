import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { Config, ConfigError } from '../../ctk/config/index.ts';
import { serve } from '../../server/index.ts';
import { freePort, isListening, takenPort } from '../support/ports.ts';
import { applicationLines, startStreamingApplication } from './support/application.ts';
import { connect, open, request } from './support/client.ts';
import { configText, newPlace, siteLines, startSite } from './support/site.ts';

const files = { 'www/a': 'old', 'next/a': 'new', '2/a': 'second' };
const NEXT = 'vserver!1!document_root = ROOT/next';
const bind = (id, port, address = '127.0.0.1') => `
  server!bind!${id}!port = ${port}
  server!bind!${id}!interface = ${address}\n`;

test('a taken port rejects in plain words, and leaves no other port open', async () => {
  const [place, taken] = [await newPlace(), await takenPort()];
  const error = await serve(Config.parse(configText(place, bind(2, taken)))).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.problems).toMatchObject([
    { key: 'server!bind!2!port', reason: `Port ${taken} on 127.0.0.1 is already in use.`, host: true },
  ]);
  expect(await isListening(place.port)).toBe(false);
});

test('a reload applies to the next request on a connection that is already open', async () => {
  const site = await startSite({ files });
  const client = await connect(site.port);
  client.write('GET /a HTTP/1.1\r\nHost: h\r\n\r\n');
  await expect.poll(client.received).toMatch(/old$/);
  expect(await site.reload(NEXT)).toEqual({ ok: true, problems: [] });
  client.write('GET /a HTTP/1.1\r\nHost: h\r\n\r\n');
  await expect.poll(client.received).toMatch(/new$/);
});

test('a stream outlives a reload and is logged, but does not hold up close()', async () => {
  const { address, calls } = await startStreamingApplication();
  const site = await startSite({
    config: `${applicationLines(address)}
      server!timeout = 600
      vserver!1!logger = ncsa
      vserver!1!logger!access!type = file
      vserver!1!logger!access!filename = ROOT/access.log`,
  });
  const stream = (await open(site.port, '/app/')).on('error', () => {});
  await site.reload('');
  calls[0].write('event');
  expect(String(await once(stream, 'data'))).toBe('event');
  await site.server.close();
  expect(site.read('access.log')).toMatch(/"GET \/app\/ HTTP\/1\.1" 200 5\n$/);
  expect(await isListening(site.port)).toBe(false);
});

test('ports can be added and removed, and a removed one keeps no connection', async () => {
  const [site, extra] = [await startSite({ files }), await freePort()];
  await site.reload(`${bind(2, extra)}server!timeout = 600`);
  expect(site.server.addresses.map(({ port }) => port)).toEqual([site.port, extra]);
  const client = await connect(extra);
  expect(await request(extra, '/a')).toMatchObject({ body: 'old' });
  await site.reload('');
  await client.closed;
  expect(await isListening(extra)).toBe(false);
  expect(await site.get('/a')).toMatchObject({ body: 'old' });
});

test('a port can move to another address, even one that overlaps the old', async () => {
  const site = await startSite({ files, config: 'rule!1!allow_from = 127.0.0.1' });
  for (const host of ['0.0.0.0', '127.0.0.1']) {
    expect(await site.reload(`${bind(1, site.port, host)}rule!1!allow_from = 127.0.0.1`)).toMatchObject({ ok: true });
    expect(site.server.addresses).toEqual([{ host, port: site.port }]);
    expect(await site.get('/a')).toMatchObject({ body: 'old' });
  }
});

test('a reload that fails changes nothing', async () => {
  const [site, extra] = [await startSite({ files }), await freePort()];
  const mistakes = [
    ['server!timeout = never', 'server!timeout'],
    [bind(3, await takenPort()), 'server!bind!3!port'],
    [bind(1, site.port, '192.0.2.1'), 'server!bind!1!interface'],
    ['vserver!1!error_writer!filename = ROOT/no/log', 'vserver!1!error_writer!filename'],
  ];
  for (const [lines, key] of mistakes) {
    expect(await site.reload(NEXT + bind(2, extra) + lines)).toMatchObject({ ok: false, problems: [{ key }] });
    expect(site.server.addresses).toEqual([{ host: '127.0.0.1', port: site.port }]);
    expect(await site.get('/a')).toMatchObject({ body: 'old' });
  }
});

test('a fault of the host takes only its own site out of service, and does not block reloads', async () => {
  const place = await newPlace(files);
  const broken = `${siteLines(2, 'two')}
    vserver!2!error_writer!type = file
    vserver!2!error_writer!filename = ROOT/no/log\n`;
  const server = await serve(Config.parse(configText(place, broken)));
  onTestFinished(() => server.close());
  expect(await place.get('/a', { host: 'two' })).toMatchObject({ status: 503 });
  expect(await place.get('/a')).toMatchObject({ body: 'old' });

  expect(await server.reload(Config.parse(configText(place, broken + NEXT)))).toMatchObject({
    ok: true,
    problems: [{ severity: 'warning', reason: expect.stringContaining('out of service') }],
  });
  await server.reload(Config.parse(configText(place, siteLines(2, 'two'))));
  expect(await place.get('/a', { host: 'two' })).toMatchObject({ body: 'second' });
});

test('it refuses to pass for another user, group or root, but accepts its own', async () => {
  const site = await startSite({ config: `server!user = ${process.getuid()}\nserver!chroot = 0` });
  for (const line of [
    'server!user = 54321',
    'server!user = no-such-user',
    'server!group = 54321',
    'server!chroot = ROOT',
  ]) {
    const { ok, problems } = await site.reload(line);
    expect(ok).toBe(false);
    expect(problems.at(-1)).toMatchObject({
      key: line.split(' ')[0],
      reason: expect.stringContaining('cannot change'),
    });
  }
});
