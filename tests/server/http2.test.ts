import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import https from 'node:https';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Http2Connection } from '../../server/http/http2-connection.ts';
import { protocolsFor } from '../../server/http/http2-settings.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { applicationLines, readBody, startApplication, startStreamingApplication } from './support/application.ts';
import { backendLines, startHttpBackend, startPeer, startRawBackend } from './support/backends.ts';
import { authority, certificateLines, issue } from './support/certificates.ts';
import { connectTls } from './support/client.ts';
import { stopTheClockTomorrow } from './support/clock.ts';
import { answerTo, connectHttp2, startHttp2Site } from './support/http2.ts';
import { startSecureSite } from './support/secure-site.ts';
import { directoryRule, siteLines } from './support/site.ts';

const POST = { ':method': 'POST' };
const INTERNAL_ERROR = 2;
const BIG = randomBytes(1_500_000).toString('base64');

async function run(program, ...args) {
  return (await promisify(execFile)(findPeer(program), args, { maxBuffer: 2 ** 24 })).stdout;
}

const curl = (site, path, ...args) =>
  run('curl', '-sSk', '--noproxy', '*', '--http2', ...args, `https://127.0.0.1:${site.tlsPort}${path}`);

async function startEchoProxy(config = '') {
  const backend = await startHttpBackend(async (request, response) =>
    response.end(Buffer.concat(await request.toArray().catch(() => []))),
  );
  return startHttp2Site({ files: { 'www/big': BIG }, config: `${backendLines('proxy', backend.address)}\n${config}` });
}

test('HTTP/2 is offered only once it is turned on, and HTTP/1 stays', async () => {
  const site = await startSecureSite();
  const chosen = async (...ALPNProtocols) => (await connectTls(site.tlsPort, { ALPNProtocols })).socket.alpnProtocol;
  expect(await chosen('h2', 'http/1.1')).toBe('http/1.1');
  await site.reload('server!http2 = 1');
  expect([await chosen('http/1.1', 'h2'), await chosen('http/1.1')]).toEqual(['h2', 'http/1.1']);
  await site.reload('server!http2 = 0');
  expect(await chosen('h2', 'http/1.1')).toBe('http/1.1');
});

test('a site with automatic HTTPS offers it unless it is turned off', () => {
  const offers = ($value, isAutomatic) => protocolsFor({ http2: { $value } }, isAutomatic).includes('h2');
  expect([offers(undefined, true), offers(undefined, false), offers(false, true)]).toEqual([true, false, false]);
});

describe('real clients', () => {
  testWith('curl')('curl downloads, asks for ranges and uploads, and the log says HTTP/2.0', async () => {
    const site = await startEchoProxy(`
      vserver!1!logger = combined
      vserver!1!logger!access!type = file
      vserver!1!logger!access!filename = ROOT/access.log`);
    const file = `${site.root}/www/big`;
    expect(await curl(site, '/a', '-w', ' %{http_version}')).toBe('main 2');
    expect((await curl(site, '/big')) === BIG).toBe(true);
    expect(await curl(site, '/big', '-r', '100000-100009', '-w', '%{http_code}')).toBe(
      `${BIG.slice(1e5, 1e5 + 10)}206`,
    );
    expect((await curl(site, '/app/', '--data-binary', `@${file}`)) === BIG).toBe(true);
    expect((await curl(site, '/app/', '-T', file, '-H', 'Content-Length:')) === BIG).toBe(true);
    expect(await curl(site, '/a', '--data-binary', `@${file}`, '-o', '/dev/null', '-w', '%{http_code}')).toBe('405');
    await site.server.close();
    expect(site.read('access.log')).toContain('"GET /a HTTP/2.0" 200 4');
  });

  testWith('h2load')('h2load gets every file, range and upload answered', async () => {
    const site = await startEchoProxy('server!keepalive_max_requests = 1000');
    const load = (path, count, ...args) =>
      run('h2load', `-n${count}`, '-c2', '-m100', ...args, `https://127.0.0.1:${site.tlsPort}${path}`);
    expect(await load('/a', 1200)).toMatch(/1200 succeeded.*1200 2xx.*\(4800\) data/s);
    expect(await load('/big', 200, '-H', 'range: bytes=0-69999')).toMatch(/200 succeeded.*\(14000000\) data/s);
    expect(await load('/app/', 4, '-d', `${site.root}/www/big`)).toMatch(/4 succeeded.*\(8000000\) data/s);
  });

  testWith('php_cgi')('an upload of unknown length reaches PHP over FastCGI', async () => {
    const script = '<?php echo $_SERVER["SERVER_PROTOCOL"], " ", strlen(file_get_contents("php://input"));';
    const site = await startHttp2Site({ files: { 'www/app/a.php': script }, config: backendLines('fcgi', 'ROOT/php') });
    await startPeer(findPeer('php_cgi'), ['-b', `${site.root}/php`], `${site.root}/php`);
    const client = await connectHttp2(site.tlsPort);
    expect((await client.get('/app/a.php', POST, BIG)).body).toBe(`HTTP/2.0 ${BIG.length}`);
  });
});

test('property: HTTP/1 and HTTP/2 give the same answer to the same request', async () => {
  const application = await startApplication(async (all, socket) => {
    const { REMOTE_PORT: _port, SERVER_PROTOCOL: _protocol, HTTP_CONNECTION: _connection, ...variables } = all;
    const body = JSON.stringify([Object.entries(variables).sort(), String(await readBody(all, socket))]);
    const status = /^\/\d{3}$/.test(all.PATH_INFO) ? all.PATH_INFO.slice(1) : 200;
    socket.end(`Status: ${status}\r\nX-Name: é\r\nSet-Cookie: a=1\r\nSet-Cookie: b=2\r\n\r\n${body}`);
  });
  const site = await startHttp2Site({
    files: { 'www/empty': '', 'www/d/index.html': 'index', 'www/z/big.txt': 'text '.repeat(15_000) },
    config: `${applicationLines(application)}
      server!keepalive_max_requests = 1000000
      vserver!1!directory_index = index.html
      vserver!1!post_max_len = 100000
      ${directoryRule(20, '/z', 'handler = file\nencoder!gzip = allow')}
      ${directoryRule(30, '/closed', 'handler = file\nallow_from = 10.0.0.1')}`,
  });
  stopTheClockTomorrow();
  const agent = new https.Agent({ keepAlive: true, rejectUnauthorized: false });
  onTestFinished(() => agent.destroy());
  const comparable = (status, headers, bytes) => {
    // A compressed body has a length only once it has been cached, which may happen between the two requests.
    const isCompressed = headers['content-encoding'] === 'gzip';
    const ignored = [
      ':status',
      'date',
      'connection',
      'keep-alive',
      'transfer-encoding',
      isCompressed && 'content-length',
    ];
    return {
      status,
      headers: Object.fromEntries(Object.entries(headers).filter(([name]) => !ignored.includes(name))),
      body: (isCompressed && bytes.length > 0 ? gunzipSync(bytes) : bytes).toString('latin1'),
    };
  };
  let client = await connectHttp2(site.tlsPort);
  let pings = 0;

  const paths = `/a /a /empty /d /d/ /absent /app/x?y=%20 /app/ /app/204 /app/304 /app/404 /z/big.txt
    /closed/ /%61 /d/../a //a /a?# /a%00 /a%0d%0a /"\\<{|^`.split(/\s+/);
  const header = fc.constantFrom(
    ...`accept-encoding: gzip|range: bytes=1-2|range: bytes=0-0,2-3|range: bytes=9999999-|if-none-match: *
    if-match: "x"|cookie: a=1; b=2|authorization: Basic YTpi|x-a: |x_a: 1|x-b: \xe9\xa0|constructor: x|expect: more
    x-long: ${'a'.repeat(17_000)}`
      .split(/\||\n */)
      .map((line) => line.split(': ')),
  );
  const requests = fc.record({
    method: fc.constantFrom('GET', 'GET', 'GET', 'HEAD', 'POST', 'PUT', 'OPTIONS', 'CHECKIN'),
    path: fc.constantFrom(...paths),
    host: fc.constantFrom('main.test', 'MAIN.test:1', 'other'),
    fields: fc.array(header, { maxLength: 3 }).map(Object.fromEntries),
    content: fc.constantFrom('', 'x', 'y'.repeat(20_000)),
    isSized: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(requests, async ({ method, path, host, fields, content, isSized }) => {
      // With Expect, Node's client would write the head as UTF-8.
      fc.pre(!fields.expect || !/[^ -~]/.test(Object.values(fields).join()));
      const body = /^(POST|PUT|CHECKIN)$/.test(method) ? Buffer.from(content) : undefined;
      const headers = { ...fields, ...(body && isSized && { 'content-length': body.length }) };
      const framing = body && !isSized && { 'transfer-encoding': 'chunked' };
      const place = { agent, host: '127.0.0.1', port: site.tlsPort, servername: 'main.test' };
      const outgoing = https.request({ ...place, method, path, headers: { host, ...headers, ...framing } });
      const [first] = await once(outgoing.end(body), 'response');
      const expected = comparable(first.statusCode, first.headers, Buffer.concat(await first.toArray()));

      await new Promise((resolve) => (client.session.closed ? resolve() : client.session.ping(resolve)));
      // A hundred pings on one connection are a flood.
      if (++pings % 50 === 0) client.session.close();
      if (client.session.closed) client = await connectHttp2(site.tlsPort);
      const second = await client.get(path, { ':method': method, ':authority': host, ...headers }, body);
      expect(comparable(second.status, second.headers, second.bytes)).toEqual(expected);
    }),
  );
});

describe('heads', () => {
  test('a source gets an HTTP/1 head, with the cookies on one line', async () => {
    const backend = await startHttpBackend((request, response) => response.end(request.rawHeaders.join('|')));
    const site = await startHttp2Site({ config: backendLines('proxy', backend.address) });
    const client = await connectHttp2(site.tlsPort);
    const { body } = await client.get('/app/', { cookie: ['a=1', 'b=2'], 'x-two-words': ['1', '2'], te: 'trailers' });
    expect(body).toContain('|X-Two-Words|1|X-Two-Words|2|Cookie|a=1; b=2|');
    expect(body).not.toMatch(/\|:|trailers/);
  });

  test('repeated headers are kept, and those about a connection are dropped', async () => {
    const lines = `Link: <a>|Link: <b>|Content-Language: en|Content-Language: fr|ETag: "a"|ETag: "a"|HTTP2-Settings: x`;
    const backend = await startRawBackend((socket) =>
      socket.end(`HTTP/1.1 200 OK\r\n${lines.replaceAll('|', '\r\n')}\r\n\r\nbody`),
    );
    const site = await startHttp2Site({
      config: `${backendLines('proxy', backend.address)}
        rule!10!header_op!1!type = add
        rule!10!header_op!1!header = Upgrade
        rule!10!header_op!1!value = h2c`,
    });
    const { headers, body } = await (await connectHttp2(site.tlsPort)).get('/app/');
    expect(headers).toMatchObject({ link: '<a>, <b>', 'content-language': 'en, fr', etag: '"a"' });
    expect([headers.upgrade, headers['http2-settings'], body]).toEqual([undefined, undefined, 'body']);
  });

  test.each([
    ['a long target', 414, { ':path': `/${'a'.repeat(33_000)}` }],
    ['a large head', 431, { 'x-a': 'a'.repeat(40_000), 'x-b': 'a'.repeat(40_000) }],
    ['too many headers', 431, { 'x-a': Array(2001).fill('1') }],
    ['a Host that is not the authority', 400, { host: 'other.test' }],
    ['a malformed authority', 400, { ':authority': 'main..test' }],
    ['a byte outside ASCII in the target', 400, { ':path': '/\xe9' }],
    ['an unknown method', 501, { ':method': 'BREW' }],
    ['another scheme', 400, { ':scheme': 'ftp' }],
    ['CONNECT', 501, { ':method': 'CONNECT', ':path': undefined }],
  ])('%s gets %i, and ends the connection', async (_name, status, headers) => {
    const client = await connectHttp2((await startHttp2Site()).tlsPort);
    expect((await client.get('/a', headers)).status).toBe(status);
    await client.closed;
  });
});

describe('bodies', () => {
  test('100 Continue comes only if the body is wanted', async () => {
    const client = await connectHttp2((await startEchoProxy()).tlsPort);
    const ask = (path) => {
      const stream = client.open(path, { ...POST, expect: '100-continue', 'content-length': 2 });
      return answerTo(stream.on('continue', () => stream.end('go')));
    };
    expect(await ask('/app/')).toMatchObject({ status: 200, body: 'go' });
    expect(await ask('/a')).toMatchObject({ status: 405, reset: 0 });
  });

  test('an upload waits for an application that does not read, and other requests go on', async () => {
    const calls = [];
    const site = await startHttp2Site({
      config: applicationLines(await startApplication((_, call) => calls.push(call))),
    });
    const client = await connectHttp2(site.tlsPort);
    const [chunk, total] = [Buffer.alloc(2 ** 16), 2 ** 30];
    const stream = client.open('/app/', { ...POST, 'content-length': total });
    let sent = 0;
    const sendMore = (error) => {
      sent += chunk.length;
      if (!error) stream.write(chunk, sendMore);
    };
    sendMore();
    await expect.poll(() => calls.length).toBe(1);
    for (let before = -1; before < sent && sent < 2 ** 26; ) {
      before = sent;
      for (let turn = 0; turn < 5; turn++) expect((await client.get('/a')).body).toBe('main');
    }
    expect(sent).toBeLessThan(2 ** 26);
  });

  test('events arrive as they are written, and a client that cancels frees the application', async () => {
    const { address, calls } = await startStreamingApplication();
    const client = await connectHttp2((await startHttp2Site({ config: applicationLines(address) })).tlsPort);
    const stream = client.open('/app/');
    await once(stream, 'response');
    calls[0].resume().write('data: 1\n\n');
    expect(String(await once(stream, 'data'))).toBe('data: 1\n\n');
    stream.close();
    await expect.poll(() => calls[0].destroyed).toBe(true);
  });

  test.each(['Content-Length: 9\r\n\r\npart', 'Transfer-Encoding: chunked\r\n\r\n4\r\npart\r\n'])(
    'a response that its source cuts short is reset, and the connection stays: %j',
    async (text) => {
      const backend = await startRawBackend((socket) => socket.end(`HTTP/1.1 200 OK\r\n${text}`));
      const site = await startHttp2Site({ config: backendLines('proxy', backend.address) });
      const client = await connectHttp2(site.tlsPort);
      expect((await client.get('/app/')).reset).toBe(INTERNAL_ERROR);
      expect((await client.get('/a')).body).toBe('main');
    },
  );

  test('a rule that drops a request resets only its stream', async () => {
    const site = await startHttp2Site({ config: directoryRule(20, '/no', 'handler = drop') });
    const client = await connectHttp2(site.tlsPort);
    expect(await Promise.all([client.get('/no/'), client.get('/a')])).toMatchObject([
      { status: undefined, reset: INTERNAL_ERROR },
      { status: 200 },
    ]);
  });
});

describe('the life of a connection', () => {
  test('past its share of requests, it says GOAWAY at the next pause', async () => {
    const client = await connectHttp2((await startHttp2Site({ config: 'server!keepalive_max_requests = 3' })).tlsPort);
    const answers = await Promise.all(Array.from({ length: 20 }, () => client.get('/a')));
    expect(answers.map(({ body }) => body)).toEqual(Array(20).fill('main'));
    await client.closed;
    expect(client.goaways[0]).toBe(0);
  });

  testWith('h2load')('one that never pauses is ended after 10,000 requests', async () => {
    const { address, calls } = await startStreamingApplication();
    const site = await startHttp2Site({ config: `${applicationLines(address)}\nserver!keepalive_max_requests = 3` });
    // The first stays open, so that a slow machine makes no pause.
    const urls = ['/app/', ...Array(10_500).fill('/a')].map((path) => `https://127.0.0.1:${site.tlsPort}${path}\n`);
    fs.writeFileSync(`${site.root}/urls`, urls.join(''));
    const goAway = vi.spyOn(Http2Connection.prototype, 'goAway');
    onTestFinished(() => goAway.mockRestore());
    const report = run('h2load', '-n10501', '-m100', '-i', `${site.root}/urls`);
    await expect.poll(() => goAway.mock.calls.length > 0 && calls.length, { timeout: 60_000 }).toBe(1);
    calls[0].end();
    expect(await report).toMatch(/ 10[01]\d\d succeeded/);
  });

  test('a site without keep-alive closes it once it is idle', async () => {
    const client = await connectHttp2((await startHttp2Site({ config: 'vserver!1!keepalive = 0' })).tlsPort);
    expect((await client.get('/a')).body).toBe('main');
    await client.closed;
  });

  test('it outlives a reload, and its next request meets the new rules', async () => {
    const site = await startHttp2Site();
    const client = await connectHttp2(site.tlsPort);
    await client.get('/a');
    await site.reload('vserver!1!document_root = ROOT/2');
    expect([(await client.get('/a')).body, client.goaways]).toEqual(['second', []]);
  });

  test('when its port is given up, it says GOAWAY and finishes what it has begun', async () => {
    const { address, calls } = await startStreamingApplication();
    const site = await startHttp2Site({ config: applicationLines(address) });
    const client = await connectHttp2(site.tlsPort);
    const answer = client.get('/app/');
    await expect.poll(() => calls.length).toBe(1);
    await site.reload('server!bind!2!tls = 0');
    await expect.poll(() => client.goaways[0]).toBe(0);
    calls[0].end('whole');
    expect(await answer).toMatchObject({ body: 'whole', reset: 0 });
    await client.closed;
  });

  test('a stop says GOAWAY, and does not wait for ever on an open response', async () => {
    const site = await startHttp2Site({ config: applicationLines((await startStreamingApplication()).address) });
    const client = await connectHttp2(site.tlsPort);
    await once(client.open('/app/').resume(), 'response');
    await Promise.all([site.server.close(), client.closed]);
    expect(client.goaways[0]).toBe(0);
  });

  test('the status page lists it with its request', async () => {
    const site = await startHttp2Site({
      config: directoryRule(20, '/about', 'handler = server_info\nhandler!type = connection_details'),
    });
    const { body } = await (await connectHttp2(site.tlsPort)).get('/about/info/js');
    expect(JSON.parse(body).detailed_connections).toMatchObject([{ target: '/about/info/js', state: 'processing' }]);
  });
});

test('a connection that is reused for a site with another handshake gets 421, and stays for its own', async () => {
  const site = await startHttp2Site({
    files: { '4/a': 'fourth' },
    config: `${siteLines(2, 'own.test')}${certificateLines(2, issue('own.test'))}
      ${siteLines(3, 'asks.test')}
      vserver!3!ssl_client_certs = accept
      vserver!3!ssl_ca_list_file = ${authority('Clients').certFile}
      ${siteLines(4, 'shares.test')}`,
  });
  const client = await connectHttp2(site.tlsPort);
  const statuses = [];
  for (const host of ['own.test', 'asks.test:443', 'shares.test', 'main.test'])
    statuses.push((await client.get('/a', { ':authority': host })).status);
  expect([statuses, client.goaways]).toEqual([[421, 421, 200, 200], []]);
  const own = await connectHttp2(site.tlsPort, { servername: 'own.test' });
  expect((await own.get('/a', { ':authority': 'OWN.test' })).body).toBe('second');
});
