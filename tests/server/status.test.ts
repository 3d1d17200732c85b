import zlib from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { History } from '../../server/status/history.ts';
import { applicationLines, readBody, startApplication } from './support/application.ts';
import { connect } from './support/client.ts';
import { run, startServer } from './support/command.ts';
import { below, directoryRule, startSite } from './support/site.ts';

const COUNTING = 'server!collector = rrd\n';
const handlerAt = (number, name, lines = '') => directoryRule(number, `/${name}`, `handler = ${name}\n${lines}`);
const jsonOf = async (response) => JSON.parse((await response).body);
const command = (site, body, headers) => site.get('/admin/', { method: 'POST', body, headers });

describe('server_info', () => {
  test('adds up the traffic of all workers, and keeps it across a reload', async () => {
    const files = { 'www/a.txt': 'x'.repeat(100_000) };
    const server = await startServer({ config: COUNTING + handlerAt(10, 'server_info'), files });
    for (let count = 0; count < 3; count++) await Promise.all([server.get('/a.txt'), server.get('/a.txt')]);
    expect((await run(['reload', '-C', server.file])).code).toBe(0);
    const info = await jsonOf(server.get('/server_info/info/js'));
    expect(info).toMatchObject({ traffic: { tx: 600_000, rx: 0 }, config: { threads: server.workers().length } });
    expect((await server.get('/server_info/')).body).toMatch(/Sent<\/th><td>600,\d{3} bytes/);
  });

  test('shows no more than its type allows, and -1 without a collector', async () => {
    const typed = (number, type) => directoryRule(number, `/${type}`, `handler = server_info\nhandler!type = ${type}`);
    const site = await startSite({
      config: typed(10, 'just_about') + typed(20, 'normal') + typed(30, 'connection_details'),
    });
    expect(Object.keys(await jsonOf(site.get('/just_about/info/js')))).toEqual(['version']);
    expect((await site.get('/just_about/')).body).not.toContain('Workers');
    const normal = await jsonOf(site.get('/normal/info/js'));
    expect([normal.traffic, normal.detailed_connections]).toEqual([{ tx: -1, rx: -1 }, undefined]);
    expect((await site.get('/normal/info/py')).body).toContain('False');
    expect((await site.get('/connection_details/?<b>')).body).toContain('/connection_details/?&lt;b&gt;');
  });
});

describe('render_rrd', () => {
  /** How many pixels have the colour of the first series, after checking each chunk's sum. */
  function barPixels(png) {
    const chunks = {};
    for (let at = 8; at < png.length; ) {
      const end = at + 8 + png.readUInt32BE(at);
      expect(png.readUInt32BE(end)).toBe(zlib.crc32(png.subarray(at + 4, end)));
      chunks[png.toString('latin1', at + 4, at + 8)] = png.subarray(at + 8, end);
      at = end + 4;
    }
    return zlib.inflateSync(chunks.IDAT).filter((colour) => colour === 3).length;
  }

  test('draws what was counted, for the server and for each site', async () => {
    const other = below('vserver!2', 'nick = quiet.test\ndocument_root = ROOT/www');
    const site = await startSite({
      config: COUNTING + other + handlerAt(10, 'render_rrd'),
      files: { 'www/a': 'x'.repeat(5000) },
    });
    await site.get('/a');
    const pixels = async (name) => barPixels((await site.get(`/render_rrd/${name}.png`)).bytes);
    const legendOnly = await pixels('vserver_traffic_quiet.test_1h');
    expect(await pixels('vserver_traffic_default_1h')).toBeGreaterThan(legendOnly);
    expect(await pixels('server_traffic_1m')).toBeGreaterThan(legendOnly);
    expect(await pixels('server_accepts_1d')).toBeGreaterThan(0);
    expect(await pixels('server_timeouts_1w')).toBe(0);
  });

  test.each([
    [COUNTING, 'server_traffic_2h.png', 'No graph has this name'],
    [COUNTING, 'vserver_traffic_absent_1h.png', 'Nothing counts'],
    [`${COUNTING}vserver!1!collector!active = 0\n`, 'vserver_traffic_default_1h.png', 'Nothing counts'],
    ['', 'server_traffic_1h.png', 'Nothing counts'],
  ])('with %j, %s is 503 and the log says why', async (lines, name, cause) => {
    const site = await startSite({ config: lines + handlerAt(10, 'render_rrd') });
    expect([(await site.get(`/render_rrd/${name}`)).status, site.read('error.log')]).toEqual([
      503,
      expect.stringContaining(cause),
    ]);
  });

  test('an amount moves left as time passes, and then out of view', () => {
    const history = new History(1);
    const start = 1_800_000_000;
    history.add([120], start);
    expect(history.sums(0, '1h', start).slice(-2)).toEqual([0, 120]);
    expect(history.sums(0, '1h', start + 60).slice(-2)).toEqual([120, 0]);
    history.add([60], start + 3600);
    expect(history.sums(0, '1h', start + 3600).filter(Boolean)).toEqual([60]);
    expect(history.sums(0, '6h', start + 3600).filter(Boolean)).toEqual([120, 60]);
  });
});

test('post_report follows an upload from any worker', async () => {
  const address = await startApplication(async (variables, socket) => {
    await readBody(variables, socket);
    socket.end('Status: 200\n\n');
  });
  const server = await startServer({
    config: `server!post_track = post_track\n${applicationLines(address)}\n${handlerAt(20, 'post_report')}`,
  });
  const report = (id = 'u1') => jsonOf(server.get(`/post_report/?X-Progress-ID=${id}`));
  const upload = await connect(server.port);
  upload.write('POST /app/?X-Progress-ID=u1 HTTP/1.1\r\nHost: x\r\nContent-Length: 10\r\n\r\n');
  await expect.poll(report).toEqual({ state: 'starting', size: 10, received: 0 });
  upload.write('1234');
  await expect.poll(report).toEqual({ state: 'uploading', size: 10, received: 4 });
  upload.write('567890');
  await expect.poll(upload.received).toContain('200 OK');
  expect(await Promise.all([report(), report()])).toEqual(Array(2).fill({ state: 'done', size: 10, received: 10 }));
  expect(await report('other')).toEqual({ error: 'No upload has this id.' });
});

describe('the admin handler', () => {
  test('answers each command in turn, and refuses a browser and an oversized body', async () => {
    const site = await startSite({ config: `${applicationLines('127.0.0.1:4000')}\n${handlerAt(20, 'admin')}` });
    expect(
      await jsonOf(
        command(site, 'get server.ports\nget server.thread_num\r\nget server.sources\nkill server.source 1\nrm -rf\n'),
      ),
    ).toEqual([
      [{ id: '1', bind: '127.0.0.1', port: site.port, tls: false }],
      { thread_num: 1 },
      [{ id: '1', type: 'host', bind: '127.0.0.1:4000', pid: null }],
      { killed: false },
      { error: 'There is no such command.' },
    ]);
    expect((await command(site, 'restart', { Origin: 'http://elsewhere.test' })).status).toBe(403);
    expect((await command(site, 'x'.repeat(20_000))).status).toBe(413);
  });

  test('closes a connection on any worker, and reloads the file', async () => {
    const server = await startServer({ config: `server!timeout = 60\n${handlerAt(20, 'admin')}` });
    const idle = await connect(server.port);
    const find = async () =>
      (await jsonOf(command(server, 'get server.connections')))[0].find(
        ({ peer }) => peer.port === idle.socket.localPort,
      );
    await expect.poll(find).toBeDefined();
    expect(await jsonOf(command(server, `close server.connection ${(await find()).id}`))).toEqual([{ closed: true }]);
    await idle.closed;

    server.write('rule!1!handler = custom_error\nrule!1!handler!error = 410');
    expect(await jsonOf(command(server, 'restart'))).toEqual([{ restart: true }]);
    await expect.poll(async () => (await server.get('/')).status).toBe(410);
  });

  test('backup mode holds log lines back, and loses none', async () => {
    const log = below(
      'vserver!1!logger',
      '= ncsa\naccess!type = file\naccess!filename = ROOT/access.log\naccess!bufsize = 0',
    );
    const site = await startSite({ config: log + handlerAt(20, 'admin') });
    await command(site, 'set server.backup_mode on');
    await site.get('/held');
    await site.get('/also-held');
    expect(site.read('access.log')).toBe('');
    await command(site, 'set server.backup_mode off');
    expect(site.read('access.log')).toMatch(/\/held .*\/also-held /s);
  });

  test('PURGE empties an address in every worker', async () => {
    let version = 1;
    const address = await startApplication((_, socket) => socket.end(`Cache-Control: max-age=600\n\nv${version}`));
    const purging = below('rule!20', 'match = method\nmatch!method = purge\nhandler = admin');
    const server = await startServer({ config: `${applicationLines(address)}\nrule!10!flcache = allow\n${purging}` });
    const bodies = async () => [
      ...new Set((await Promise.all(Array.from({ length: 12 }, () => server.get('/app/x')))).map(({ body }) => body)),
    ];
    expect(await bodies()).toEqual(['v1']);
    version = 2;
    expect((await server.get('/app/y', { method: 'PURGE' })).status).toBe(404);
    expect((await server.get('/app/x', { method: 'PURGE' })).status).toBe(200);
    expect(await bodies()).toEqual(['v2']);
  });
});
