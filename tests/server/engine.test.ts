import { once } from 'node:events';
import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { compile } from '../../server/config/compile.ts';
import { openRuntime } from '../../server/config/runtime.ts';
import { Engine } from '../../server/engine.ts';
import { Listeners, listenHere } from '../../server/http/listeners.ts';
import { testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { applicationLines, startApplication } from './support/application.ts';
import { certificateLines, issue, tlsPortLines } from './support/certificates.ts';
import { connect, connectTls } from './support/client.ts';
import { lastRequest, visit } from './support/secure-site.ts';
import { configText, newPlace } from './support/site.ts';

const tlsTest = testWith('openssl');
const secureLines = (port) => tlsPortLines(port) + certificateLines(1, issue('main.test'));

async function startEngine(lines) {
  const place = await newPlace({ 'www/a': 'one', 'www/big': '' });
  fs.truncateSync(`${place.root}/www/big`, 2 ** 30);
  const build = async (text) => {
    const { runtime } = compile(Config.parse(configText(place, text)));
    await openRuntime(runtime);
    return runtime;
  };
  const runtime = await build(lines);
  const engine = new Engine(runtime);
  const listeners = new Listeners((bind) => listenHere(bind, (socket) => engine.accept(socket)));
  await listeners.change(runtime.binds);
  onTestFinished(() => {
    listeners.close();
    return engine.close(0);
  });
  return { ...place, engine, listeners, build };
}

test('a connection is listed with what it is doing, and can be closed', async () => {
  const { engine, port } = await startEngine(
    `${applicationLines(await startApplication(() => {}))}\nserver!timeout = 600`,
  );
  const handle = vi.spyOn(engine, 'handle');
  const client = await connect(port);
  const expectListed = (facts) => expect.poll(() => engine.connections()).toMatchObject([facts]);
  const peer = { address: '127.0.0.1', port: client.socket.localPort };
  await expectListed({ peer, isSecure: false, state: 'idle', target: undefined, bytesIn: 0, bytesOut: 0 });

  client.write('POST /app/?x');
  await expectListed({ state: 'reading', bytesIn: 12 });
  client.write(' HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n');
  await expectListed({ state: 'reading', target: '/app/?x' });
  const [exchange] = handle.mock.calls[0];
  expect(exchange.bytesReceived).toBe(3);
  client.write('2\r\nde\r\n0\r\n\r\n');
  await expectListed({ state: 'processing', bytesIn: client.socket.bytesWritten });
  expect(exchange.bytesReceived).toBe(5);

  const [{ id }] = engine.connections();
  expect(engine.closeConnection(id)).toBe(true);
  expect(await client.closed).toBe('');
  await expect.poll(() => engine.connections()).toEqual([]);
  expect(engine.closeConnection(id)).toBe(false);
  expect(engine.totals).toEqual({ accepted: 1, timeouts: 0 });
});

tlsTest('a TLS connection is listed from before its handshake, with the bytes on the wire', async () => {
  const port = await freePort();
  const { engine } = await startEngine(`${secureLines(port)}\nserver!timeout = 600`);
  const [silent, deaf] = [await connect(port), await connectTls(port)];
  deaf.socket.pause().write(lastRequest('h', '/big'));
  await expect
    .poll(() => engine.connections())
    .toMatchObject([{ state: 'handshake' }, { isSecure: true, state: 'writing', target: '/big' }]);
  const [first, second] = engine.connections();
  expect(Math.min(second.bytesIn, second.bytesOut)).toBeGreaterThan(300);

  for (const { id } of [first, second]) engine.closeConnection(id);
  deaf.socket.resume();
  await Promise.all([silent.closed, deaf.closed]);
});

tlsTest('each kind of stall counts as one timeout, and going idle after a response as none', async () => {
  const tlsPort = await freePort();
  const { engine, port } = await startEngine(`${secureLines(tlsPort)}${applicationLines(await startApplication())}
    server!timeout = 1
    server!tls!timeout_handshake = 1`);
  const texts = [
    '',
    'GET /a HT',
    'POST /app/ HTTP/1.1\r\nHost: h\r\nContent-Length: 9\r\n\r\nhalf',
    'GET /a HTTP/1.1\r\nHost: h\r\n\r\n',
  ];
  for (const text of texts) (await connect(port)).write(text);
  (await connect(port)).socket.pause().write(lastRequest('h', '/big'));
  await connect(tlsPort);
  await expect.poll(() => [engine.totals, engine.connections()]).toEqual([{ accepted: 6, timeouts: 5 }, []]);
});

tlsTest('abort resets a TCP or TLS connection, and closes a Unix one, with no response', async () => {
  const tlsPort = await freePort();
  const { engine, port, root } = await startEngine(`${secureLines(tlsPort)}\nserver!bind!3!path = ROOT/http.sock`);
  let ended = 0;
  vi.spyOn(engine, 'handle').mockImplementation((exchange) => {
    exchange.onEnd(() => ended++);
    exchange.abort();
    exchange.abort();
  });
  for (const client of [await connect(port), await connectTls(tlsPort)]) {
    client.write(lastRequest('h'));
    expect((await once(client.socket, 'error'))[0].code).toBe('ECONNRESET');
    expect(await client.closed).toBe('');
  }
  const local = await connect(`${root}/http.sock`);
  local.write(lastRequest('h'));
  expect(await local.closed).toBe('');
  await expect.poll(() => [ended, engine.connections()]).toEqual([3, []]);
});

tlsTest('a client of a port that is open ahead of its configuration waits for that', async () => {
  const { engine, listeners, build } = await startEngine('');
  const port = await freePort();
  const next = await build(secureLines(port));
  await listeners.change(next.binds);
  const accept = vi.spyOn(engine, 'accept');
  const visiting = visit(port);
  await expect.poll(() => accept).toHaveBeenCalled();
  engine.swap(next);
  expect(await visiting).toMatchObject({ name: 'main.test', body: 'one' });
});
