// Own process: it sets a flag of V8, and checks what stays in memory.
import { once } from 'node:events';
import https from 'node:https';
import { createRequire } from 'node:module';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import v8 from 'node:v8';
import vm from 'node:vm';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { Engine } from '../../server/engine.ts';
import { createExplainer } from '../../server/index.ts';
import { isAlive } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';
import { backendLines, startHttpBackend, startRawBackend } from './support/backends.ts';
import { issue } from './support/certificates.ts';
import { connect, statusesIn } from './support/client.ts';
import { startSecureSite } from './support/secure-site.ts';
import { below, configText, newPlace, startSite } from './support/site.ts';
import { openWebSocket, startEcho } from './support/websockets.ts';

const handshake = (protocol = 'websocket', start = 'GET /app/ HTTP/1.1') =>
  `${start}\r\nHost: a\r\nConnection: keep-alive, Upgrade\r\nUpgrade: ${protocol}\r\n\r\n`;
const switching = (protocol = 'WebSocket') => `HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: ${protocol}\r\n\r\n`;
const afterHead = (text) => text.slice(text.indexOf('\r\n\r\n') + 4);

async function startProxy(starting, config = '') {
  const source = await starting;
  const site = await startSite({ config: `${backendLines('proxy', source.address)}\n${config}` });
  return { ...site, source, url: `ws://127.0.0.1:${site.port}/app/` };
}

/** An echo behind TLS, and the lines that send `/app` to it. */
async function startSecureEcho() {
  const { cert, key, certFile } = issue('localhost');
  const source = await startEcho({ server: https.createServer({ cert, key }) });
  const address = source.address.replace('127.0.0.1', 'https://localhost');
  return { source, lines: `${backendLines('proxy', address)}\nsource!1!tls!ca_file = ${certFile}` };
}

/** Both ends of a tunnel, as bare sockets that stay open after a half-close. */
async function bareTunnel(config) {
  let source: net.Socket;
  const site = await startProxy(
    startRawBackend((socket) => {
      source = Object.assign(socket, { allowHalfOpen: true }).pause();
      socket.write(switching());
    }),
    config,
  );
  const client = net.connect({ port: site.port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => {});
  onTestFinished(() => void client.destroy());
  client.write(handshake());
  await once(client, 'data');
  return { site, client: client.pause(), source };
}

async function readToEnd(socket) {
  const chunks = [];
  await once(socket.on('data', (chunk) => chunks.push(chunk)).resume(), 'end');
  return Buffer.concat(chunks);
}

describe('a handshake', () => {
  test('meets the header operations and the log, and no filter of bodies', async () => {
    const site = await startProxy(
      startEcho(),
      `${below('vserver!1!logger', '= combined\naccess!type = file\naccess!filename = ROOT/access.log\naccess!bufsize = 0')}
      ${below('rule!10', 'encoder!gzip = allow\nflcache = allow\nrate = 1\nexpiration = max')}
      ${below('rule!10!header_op!1', 'type = add\nheader = X-Rule\nvalue = café')}
      rule!10!handler!in_header_add!X-Tenant = blue`,
    );
    const options = { perMessageDeflate: true, headers: { 'Accept-Encoding': 'gzip' } };
    const { headers, echo } = await openWebSocket(`${site.url}chat?room=1`, options);
    const { date, server, 'sec-websocket-accept': accept, ...others } = headers;
    expect(others).toEqual({
      connection: 'Upgrade',
      upgrade: 'websocket',
      'sec-websocket-extensions': 'permessage-deflate',
      'x-rule': 'caf\xc3\xa9',
    });
    expect(site.source.requests).toMatchObject([
      { url: '/chat?room=1', headers: { connection: 'Upgrade', 'x-tenant': 'blue', 'x-real-ip': '127.0.0.1' } },
    ]);
    expect(await echo('é'.repeat(100_000))).toBe('é'.repeat(100_000));
    await expect.poll(() => site.read('access.log')).toContain('"GET /app/chat?room=1 HTTP/1.1" 101 ');
  });

  test('needs the address and the login that its rule asks for', async () => {
    const login = 'auth = authlist\nauth!methods = basic\nauth!list!1!user = ann\nauth!list!1!password = plum';
    const site = await startProxy(startEcho(), below('rule!10', `${login}\nallow_from = 127.0.0.1`));
    await expect(openWebSocket(site.url)).rejects.toThrow('401');
    await expect(openWebSocket(site.url, { auth: 'ann:plum', localAddress: '127.0.0.2' })).rejects.toThrow('403');
    expect(site.source.requests).toEqual([]);
    expect(await (await openWebSocket(site.url, { auth: 'ann:plum' })).echo('hi')).toBe('hi');
  });

  test('is not answered from the cache', async () => {
    const site = await startProxy(startEcho(), below('rule!10!flcache', '= allow\npolicy = all_but_forbidden'));
    const host = `127.0.0.1:${site.port}`;
    await site.get('/app/', { host });
    expect((await site.get('/app/', { host })).headers['x-cache']).toContain('HIT');
    expect(await (await openWebSocket(site.url)).echo('hi')).toBe('hi');
  });

  test('works over TLS, to a Unix socket', async () => {
    const { address } = await startEcho({ path: `${tempDir({})}/app.sock` });
    const site = await startSecureSite({ config: backendLines('proxy', address) });
    const { echo, socket, closed } = await openWebSocket(`wss://127.0.0.1:${site.tlsPort}/app/`);
    expect(await echo('x'.repeat(1e6))).toHaveLength(1e6);
    socket.close(4000);
    expect(await closed).toBe(4000);
  });

  test('meets forward authentication and the rate limit', async () => {
    const signOn = await startHttpBackend(({ headers }, response) =>
      response.writeHead(headers.cookie ? 200 : 401, { 'Remote-User': 'ann' }).end(),
    );
    const site = await startProxy(
      startEcho(),
      `${below('rule!10!forward_auth', `url = http://${signOn.address}/\nheaders = Remote-User`)}
      ${below('rule!10!rate_limit', 'requests = 2\nperiod = 3600')}`,
    );
    const options = { headers: { Cookie: 'a=1', 'Remote-User': 'root' } };
    await expect(openWebSocket(site.url)).rejects.toThrow('401');
    expect(await (await openWebSocket(site.url, options)).echo('hi')).toBe('hi');
    await expect(openWebSocket(site.url, options)).rejects.toThrow('429');
    expect(site.source.requests).toMatchObject([{ headers: { 'remote-user': 'ann' } }]);
  });

  test('works to an HTTPS source', async () => {
    const { source, lines } = await startSecureEcho();
    const site = await startSite({ config: lines });
    const { echo, socket, closed } = await openWebSocket(`ws://127.0.0.1:${site.port}/app/`);
    expect(await echo('x'.repeat(1e6))).toHaveLength(1e6);
    socket.close(4000);
    expect(await closed).toBe(4000);
    await expect.poll(source.open).toBe(0);
  });

  test.each([
    ['for h2c', handshake('h2c'), ''],
    ['by POST', handshake('websocket', 'POST /app/ HTTP/1.1'), ''],
    ['in HTTP/1.0', handshake('websocket', 'GET /app/ HTTP/1.0'), ''],
    ['with a body', handshake().replace('\r\n\r\n', '\r\nContent-Length: 1\r\n\r\nx'), ''],
    ['where WebSockets are off', handshake(), 'rule!10!handler!websocket = 0'],
  ])('%s is a plain request, to which a 101 is an error', async (_, text, config) => {
    let seen = '';
    const respond = (socket, bytes) => {
      seen += bytes;
      socket.write(switching());
    };
    const client = await connect((await startProxy(startRawBackend(respond), config)).port);
    client.write(text);
    await expect.poll(() => statusesIn(client.received())).toEqual([502]);
    expect(seen).not.toMatch(/upgrade/i);
  });

  test.each(['h2c', 'websocket, h2c', 'h2c\r\nUpgrade: websocket'])('that is switched to %j gets 502', async (name) => {
    const site = await startProxy(startRawBackend((socket) => socket.write(switching(name))));
    expect(statusesIn(await site.raw(handshake()))).toEqual([502]);
    expect(site.read('error.log')).toContain('a protocol other than WebSocket');
  });

  test('that the source refuses gets that response, and what was sent behind it goes nowhere', async () => {
    const seen = [];
    const site = await startProxy(
      startHttpBackend(({ url }, response) => seen.push(url) && response.writeHead(403).end('members only')),
    );
    const text = await site.raw(`${handshake()}GET /app/early HTTP/1.1\r\nHost: a\r\n\r\n`);
    expect([statusesIn(text), seen]).toEqual([[403], ['/']]);
    expect(text).toContain('members only');
    await expect.poll(site.source.open).toBe(0);
  });

  test('may follow a request on its connection, and early bytes of both sides pass once it has switched', async () => {
    const heads = [];
    const site = await startProxy(
      startRawBackend((socket, bytes) => {
        heads.push(String(bytes));
        socket.write(`${switching()}welcome `);
        socket.pipe(socket);
      }),
    );
    const client = await connect(site.port);
    client.write(`HEAD /none HTTP/1.1\r\nHost: a\r\n\r\n${handshake()}early`);
    await expect.poll(() => afterHead(afterHead(client.received()))).toBe('welcome early');
    expect([statusesIn(client.received()), heads.map(afterHead)]).toEqual([[404, 101], ['']]);
  });

  test('is explained as one', async () => {
    const config = configText(await newPlace(), backendLines('proxy', '127.0.0.1:9'));
    const { explain } = await createExplainer(Config.parse(config));
    const { backend } = await explain({ url: '/app/', headers: { Connection: 'Upgrade', Upgrade: 'websocket' } });
    expect(backend.protocol).toBe('WebSocket');
    expect(JSON.stringify(backend.request.headers)).toContain('websocket');
    expect((await explain({ url: '/app/' })).backend.protocol).toBe('HTTP');
  });
});

describe.each([
  ['client', 'source'],
  ['source', 'client'],
])('in a tunnel, the %s', (one, other) => {
  test(`can finish sending, and still hear the ${other}`, async () => {
    const ends = await bareTunnel();
    ends[one].end('question');
    expect(String(await readToEnd(ends[other]))).toBe('question');
    // Longer than a half-closed HTTP connection is waited for.
    if (one === 'client') await sleep(1300);
    ends[other].end('answer');
    expect(String(await readToEnd(ends[one]))).toBe('answer');
  });

  test(`is held back while the ${other} does not read, and loses nothing`, async () => {
    const ends = await bareTunnel();
    const piece = Buffer.alloc(2 ** 20, 'abc');
    const drains = () => once(ends[one], 'drain', { signal: AbortSignal.timeout(300) }).catch(() => false);
    let pieces = 1;
    while (pieces < 100 && (ends[one].write(piece) || (await drains()))) pieces++;
    expect(pieces).toBeLessThan(100);
    ends[one].end();
    expect((await readToEnd(ends[other])).equals(Buffer.concat(Array(pieces).fill(piece)))).toBe(true);
  });

  test(`takes the ${other} with it when it resets`, async () => {
    const ends = await bareTunnel();
    ends[one].resetAndDestroy();
    expect(await readToEnd(ends[other])).toHaveLength(0);
  });
});

describe('a tunnel', () => {
  test("outlasts the server's timeout, and ends at its own", async () => {
    const site = await startProxy(startEcho(), 'server!timeout = 1');
    const patient = await openWebSocket(site.url);
    await site.reload(`${backendLines('proxy', site.source.address)}
      server!timeout = 1
      rule!10!handler!stream_timeout = 2`);
    await (await openWebSocket(site.url)).closed;
    expect(await patient.echo('still here')).toBe('still here');
    await expect.poll(site.source.open).toBe(1);
  });

  test('outlives its rule, and ends with the server', async () => {
    const site = await startProxy(startEcho());
    const { echo, closed } = await openWebSocket(site.url);
    await site.reload('');
    await expect(openWebSocket(site.url)).rejects.toThrow('404');
    expect(await echo('hi')).toBe('hi');
    await site.server.close();
    expect(await closed).toBe(1006);
    await expect.poll(site.source.open).toBe(0);
  });

  test('counts for least_connections while it is open', async () => {
    const sources = [await startEcho(), await startEcho()];
    const site = await startSite({
      config: `${backendLines('proxy', ...sources.map(({ address }) => address))}
        rule!10!handler!balancer = least_connections`,
    });
    for (let count = 0; count < 4; count++) {
      await openWebSocket(`ws://127.0.0.1:${site.port}/app/`);
      // Turns alone would now give every WebSocket to one source.
      await site.get('/app/');
    }
    expect(sources.map((source) => source.open())).toEqual([2, 2]);
  });

  test("adds its bytes to its site's traffic while it is open", async () => {
    const { site, client, source } = await bareTunnel('rule!1!handler = metrics');
    client.write('12345');
    await once(source.resume(), 'data');
    source.write('123');
    await once(client.resume(), 'data');
    const { body } = await site.get('/');
    expect(body).toContain('ctk_received_bytes_total{site="default"} 5\n');
    expect(body).toContain('ctk_sent_bytes_total{site="default"} 3\n');
  });

  test('keeps no old configuration in memory', async () => {
    v8.setFlagsFromString('--expose-gc');
    const collect = vm.runInNewContext('gc');
    const runtimes = [];
    const { swap } = Engine.prototype;
    Engine.prototype.swap = function (runtime) {
      runtimes.push(new WeakRef(runtime));
      swap.call(this, runtime);
    };
    onTestFinished(() => void Object.assign(Engine.prototype, { swap }));
    const { source, lines } = await startSecureEcho();
    const site = await startSecureSite({ config: `${lines}\nrule!10!handler!balancer = least_connections` });
    for (const origin of [`ws://127.0.0.1:${site.port}`, `wss://127.0.0.1:${site.tlsPort}`]) {
      await site.reload();
      await openWebSocket(`${origin}/app/`);
    }
    await site.reload();
    const kept = async () => {
      await sleep(0);
      collect();
      return runtimes.map((each) => each.deref() !== undefined);
    };
    await expect.poll(kept, { interval: 300 }).toEqual([false, false, true]);
    expect(source.open()).toBe(2);
  });

  test('keeps its interpreter running after a reload has removed that', async () => {
    const application = `
      const server = require('http').createServer().listen(__dirname + '/app.sock');
      const { WebSocketServer } = require(${JSON.stringify(createRequire(import.meta.url).resolve('ws'))});
      new WebSocketServer({ server }).on('connection', (ws) => ws.on('message', () => ws.send(String(process.pid))));`;
    const site = await startSite({
      files: { 'app.cjs': application },
      config: `${backendLines('proxy', 'ROOT/app.sock')}
        ${below('source!1', `type = interpreter\ntimeout = 40\ninterpreter = "${process.execPath}" ROOT/app.cjs`)}`,
    });
    const { echo, socket } = await openWebSocket(`ws://127.0.0.1:${site.port}/app/`);
    await site.reload('');
    // An interpreter that nothing holds is gone by then.
    await sleep(1000);
    const pid = Number(await echo('who'));
    expect(isAlive(pid)).toBe(true);
    socket.close();
    await expect.poll(() => isAlive(pid)).toBe(false);
  });
});
