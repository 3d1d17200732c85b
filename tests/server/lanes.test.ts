import { once } from 'node:events';
import v8 from 'node:v8';
import vm from 'node:vm';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readFastHead } from '../../server/http/fast-head.ts';
import { Http1Connection } from '../../server/http/http1-connection.ts';
import { applicationLines, startApplication } from './support/application.ts';
import { connect, statusesIn } from './support/client.ts';
import { stopTheClockTomorrow } from './support/clock.ts';
import { directoryRule, startSite } from './support/site.ts';

const get = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: h\r\n${more}\r\n`;
const CLOSE = 'Connection: close\r\n';
const files = { 'www/a': 'one', 'www/empty': '', 'www/d/index.html': 'index', 'www/z/big.txt': 'text '.repeat(30_000) };

/** The first request decides: a length, even of 0, moves a connection to node:http for good. */
const OPENINGS = { fast: get('/a'), node: get('/a', 'Content-Length: 0\r\n') };
const LANES = Object.keys(OPENINGS);

async function inLane(site, lane) {
  const client = await connect(site.port);
  client.socket.setNoDelay(true);
  client.write(OPENINGS[lane]);
  while (!client.received().endsWith('one')) await once(client.socket, 'data');
  const { length } = client.received();
  return { ...client, closed: client.closed.then((text) => text.slice(length)) };
}

function countFastRequests() {
  const spy = vi.spyOn(Http1Connection.prototype, 'receivePlain');
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.length;
}

const TARGETS =
  `/a /a /empty /d /d/ /d/index.html /absent /app/x?y=%20 /app/ /app/sized /z/big.txt /private/ /closed/ /%61 /d/../a //a
  /a?# /a#b /a%00 /"\\<{|^ /\xe9 * http://other/a a`.split(/\s+/);
const HEADERS =
  `Connection: close|Connection: Keep-Alive|Connection: keep-alive, close|Connection: TE|Connection:|Proxy-Connection: close
  Accept-Encoding: gzip|Range: bytes=1-2|Range: bytes=9999999-|If-None-Match: *|If-Match: "x"|Cookie: a=1|cookie: b=2|Host: other
  Authorization: Basic YTpi|X-A:\t b \t|X-A:|x_a: 1|X-B: \xe9\xa0|Constructor: x|Set-Cookie: a|Upgrade: h2c|Expect: 100-continue
  Content-Length: 0|Content-Length: 3|Transfer-Encoding: chunked|Keep-Alive: 1|Date: now|X-Long: ${'a'.repeat(17_000)}`.split(
    /\||\n */,
  );
const NOISE = ['', ' ', '\t', '\r', '\n', '\r\n', '\0', '\v', '\x7f', '\x85', ':', ',', '0', 'H', 'h'];

const wellFormed = fc
  .record({
    method: fc.constantFrom('GET', 'GET', 'GET', 'GET', 'HEAD', 'HEAD', 'POST', 'OPTIONS'),
    target: fc.constantFrom(...TARGETS),
    version: fc.constantFrom(...Array(9).fill('1.1'), '1.0'),
    headers: fc.array(fc.constantFrom(...HEADERS), { maxLength: 3 }),
  })
  .map(({ method, target, version, headers }) =>
    [`${method} ${target} HTTP/${version}`, 'Host: h', ...headers, '', ''].join('\r\n'),
  );
const plain = wellFormed.filter((text) => readFastHead(text, 0)?.keepAlive);
const mutated = fc
  .tuple(fc.oneof(plain, wellFormed), fc.nat(), fc.nat(1), fc.constantFrom(...NOISE))
  .map(([text, at, cut, noise]) => text.slice(0, at % text.length) + noise + text.slice((at % text.length) + cut));
const pipelined = fc.array(fc.oneof(plain, plain, wellFormed, mutated), { minLength: 1, maxLength: 5 });

async function startVariedSite() {
  const application = await startApplication(({ REMOTE_PORT: _, ...variables }, socket) => {
    const body = JSON.stringify(variables);
    const length = variables.PATH_INFO === '/sized' ? `Content-Length: ${Buffer.byteLength(body)}\r\n` : '';
    socket.end(`${length}X-Name: é\r\n\r\n${body}`);
  });
  return startSite({
    files,
    config: `${applicationLines(application)}
      server!timeout = 600
      vserver!1!directory_index = index.html
      ${directoryRule(20, '/d', 'match!final = 0\nencoder!gzip = allow\nexpiration = max')}
      ${directoryRule(21, '/closed', 'handler = file\nallow_from = 192.0.2.1')}
      ${directoryRule(22, '/private', 'handler = file\nauth = authlist\nauth!methods = basic\nauth!realm = r\nauth!list!1!user = a\nauth!list!1!password = b')}`,
  });
}

/** Node keeps a date of its own. */
const comparable = (text) => text.replace(/^Date: .*/gm, 'Date');

test('property: both lanes give the same answers to requests that are mutated, pipelined and split anywhere', async () => {
  const site = await startVariedSite();
  stopTheClockTomorrow();
  const fastRequests = countFastRequests();
  let runs = 0;
  await fc.assert(
    fc.asyncProperty(pipelined, fc.array(fc.nat(), { maxLength: 2 }), async (requests, cuts) => {
      // The empty lines end a head that has lost its end, and fill a body that was promised.
      const text = `${requests.join('')}\r\n\r\n\r\n\r\n${get('/a', CLOSE)}`;
      const places = [0, ...cuts.map((cut) => cut % text.length).sort((a, b) => a - b), text.length];
      const [fast, node] = await Promise.all(
        LANES.map(async (lane) => {
          const client = await inLane(site, lane);
          for (let at = 1; at < places.length; at++) {
            client.write(text.slice(places[at - 1], places[at]));
            await new Promise(setImmediate);
          }
          return comparable(await client.closed);
        }),
      );
      runs++;
      expect(fast).toBe(node);
    }),
  );
  // Besides each opening, a good share of the requests did take the fast lane.
  expect(fastRequests()).toBeGreaterThan(1.4 * runs);
});

test('property: the fast lane takes a head only once it is whole, and never a byte after it', () => {
  fc.assert(
    fc.property(fc.oneof(wellFormed, mutated), fc.nat(), (text, cut) => {
      const head = readFastHead(`junk${text}${get('/b')}`, 4);
      const end = `${text}${get('/b')}`.indexOf('\r\n\r\n') + 4;
      expect(head?.end ?? 4 + end).toBe(4 + end);
      expect(readFastHead(text.slice(0, cut % end), 0)).toBeUndefined();
    }),
  );
});

test("a browser's requests stay in the fast lane, and those after an upload do not", async () => {
  const site = await startSite({ files });
  const fastRequests = countFastRequests();
  const browser = get('/a', 'Connection: keep-alive\r\nsec-ch-ua: "Chromium";v="156"\r\nCookie: a=1; b=2\r\n');
  const upload = 'POST /a HTTP/1.1\r\nHost: h\r\nContent-Length: 1\r\n\r\nx';
  expect(statusesIn(await site.raw(browser + browser + upload + get('/a', CLOSE)))).toEqual([200, 200, 405, 200]);
  expect(fastRequests()).toBe(2);
});

test.each(LANES)(
  '%s lane: a connection has its count of requests, its log lines, and follows a reload',
  async (lane) => {
    const config = `server!keepalive_max_requests = 3
    vserver!1!logger = ncsa
    vserver!1!logger!access!type = file
    vserver!1!logger!access!filename = ROOT/access.log
    vserver!1!logger!access!bufsize = 0`;
    const site = await startSite({ files, config });
    const client = await inLane(site, lane);
    await site.reload(`${config}\nrule!1!allow_from = 192.0.2.1`);
    client.write(get('/a').repeat(5));
    expect(statusesIn(await client.closed)).toEqual([403, 403]);
    expect(site.read('access.log').match(/" \d+/g)).toEqual(['" 200', '" 403', '" 403']);
  },
);

test.each(LANES)('%s lane: a client that pipelines and does not read holds the server back', async (lane) => {
  const site = await startSite({
    files: { ...files, 'www/big': 'x'.repeat(1_000_000) },
    config: `server!timeout = 1
      vserver!1!logger = ncsa
      vserver!1!logger!access!type = file
      vserver!1!logger!access!filename = ROOT/access.log
      vserver!1!logger!access!bufsize = 0`,
  });
  stopTheClockTomorrow();
  const client = await inLane(site, lane);
  const dropped = vi.spyOn(Http1Connection.prototype, 'destroy');
  onTestFinished(() => dropped.mockRestore());
  client.socket.pause().write(get('/big').repeat(400));
  // The response that is stuck is logged, like those before it, when the server gives up on the client.
  await expect.poll(() => dropped.mock.calls.length).toBeGreaterThan(0);
  await site.server.close();
  expect(site.read('access.log').match(/GET \/big/g).length).toBeLessThan(50);
});

test.each(LANES)('%s lane: responses that the system takes in parts arrive whole and in order', async (lane) => {
  const contents = [10_000, 1_000_000].map((size) =>
    Array.from({ length: size / 10 }, (_, at) => `${at}`.padEnd(10)).join(''),
  );
  const site = await startSite({ files: { ...files, 'www/0': contents[0], 'www/1': contents[1] } });
  stopTheClockTomorrow();
  const order = [...Array(450).fill(0), ...Array(8).fill(1)];
  const client = await inLane(site, lane);
  client.socket.pause().write(order.map((name) => get(`/${name}`)).join('') + get('/a', CLOSE));
  await site.get('/a');
  setTimeout(() => client.socket.resume(), 200);
  const bodies = (await client.closed).split(/HTTP\/1\.1 200 .*?\r\n\r\n/s).slice(1, -1);
  expect(bodies.map((body) => contents.indexOf(body))).toEqual(order);
});

test('a target or a value that is kept does not keep the rest of what was read with it', () => {
  v8.setFlagsFromString('--expose-gc');
  const collect = vm.runInNewContext('gc');
  const heapSize = () => collect() ?? process.memoryUsage().heapUsed;
  const before = heapSize();
  const heads = Array.from({ length: 500 }, (_, at) =>
    readFastHead(get(`/a?some-long-query=${at}`, 'Accept-Language: en-GB, en-US, fr\r\n').padEnd(60_000), 0),
  );
  expect(heapSize() - before).toBeLessThan(5_000_000);
  expect(heads[7]).toMatchObject({ target: '/a?some-long-query=7', fields: { 5: 'en-GB, en-US, fr' } });
});

test.each(LANES)('%s lane: a client that closes its side gets every answer, a refusal too', async (lane) => {
  const site = await startVariedSite();
  for (const [last, status] of [
    [get('/a'), 200],
    ['nonsense\r\n\r\n', 400],
  ]) {
    const client = await inLane(site, lane);
    client.socket.end(get('/app/') + get('/app/sized') + last);
    expect(statusesIn(await client.closed)).toEqual([200, 200, status]);
  }
});
