import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { tempDir } from '../support/files.ts';
import { freePort } from '../support/ports.ts';
import { applicationLines, echo, readBody, startApplication } from './support/application.ts';
import { connect, open, statusesIn } from './support/client.ts';
import { startSite } from './support/site.ts';

async function startSiteFor(respond, { config = '', files } = {}) {
  const site = await startSite({ files, config: `${applicationLines(await startApplication(respond))}\n${config}` });
  return { ...site, seen: async (path, options) => JSON.parse((await site.get(path, options)).body) };
}

/** A site whose application does nothing but hand its socket to the test. */
async function startPuppet(options) {
  const calls = new PassThrough({ objectMode: true });
  const site = await startSiteFor((_variables, socket) => calls.write(socket), options);
  const sockets = calls[Symbol.asyncIterator]();
  return { ...site, nextCall: async () => (await sockets.next()).value };
}

const answering = (text) => (_variables, socket) => socket.end(text, 'latin1');

describe('variables', () => {
  test('they describe the request, with CONTENT_LENGTH first and bytes unchanged', async () => {
    const site = await startSiteFor(echo, { config: 'rule!10!handler!env!HTTPS = on\nrule!10!handler!env!MODE = a b' });
    const headers = { 'Content-Type': 'text/plain', 'X-Name': '\xc3\xa9\xff', Cookie: ['a=1', 'b=2'] };
    const seen = await site.seen('/app/caf%C3%A9/%E9?q=%20', {
      method: 'PUT',
      host: 'Shop.test:81',
      headers,
      body: Buffer.from('hi'),
    });
    expect(Object.keys(seen).slice(0, 2)).toEqual(['CONTENT_LENGTH', 'SCGI']);
    expect(seen).toMatchObject({
      CONTENT_LENGTH: '2',
      CONTENT_TYPE: 'text/plain',
      REQUEST_METHOD: 'PUT',
      REQUEST_URI: '/app/caf%C3%A9/%E9?q=%20',
      SCRIPT_NAME: '/app',
      PATH_INFO: '/caf\xc3\xa9/\xe9',
      QUERY_STRING: 'q=%20',
      SERVER_NAME: 'shop.test',
      SERVER_PORT: String(site.port),
      REMOTE_ADDR: '127.0.0.1',
      HTTP_HOST: 'Shop.test:81',
      HTTP_COOKIE: 'a=1; b=2',
      HTTP_X_NAME: '\xc3\xa9\xff',
      HTTPS: 'on',
      MODE: 'a b',
      body: 'hi',
    });
  });

  test('a client cannot forge one', async () => {
    const site = await startSiteFor(echo);
    const headers = { Proxy: 'forged', X_User: 'forged', 'X.User': 'forged', 'X-User': 'real' };
    const seen = await site.seen('http://chosen.test/app/', { host: 'forged', headers });
    expect(seen).toMatchObject({ HTTP_X_USER: 'real', HTTP_HOST: 'chosen.test' });
    expect(Object.values(seen)).not.toContain('forged');
  });

  test('pass_req_headers = 0 leaves only the standard headers', async () => {
    const site = await startSiteFor(echo, { config: 'rule!10!handler!pass_req_headers = 0' });
    const seen = await site.seen('/app/', { headers: { Accept: 'a/b', 'X-Own': '1' } });
    expect([seen.HTTP_ACCEPT, seen.HTTP_X_OWN]).toEqual(['a/b', undefined]);
  });

  test.each([
    ['', '/app/run.py/a/b', '/app/run.py', '/a/b'],
    ['', '/app/no/script', '/app', '/no/script'],
    ['rule!10!document_root = ROOT/www/app', '/app/run.py/a', '/app/run.py', '/a'],
    ['rule!10!handler!check_file = 0', '/app/run.py/a', '/app', '/run.py/a'],
    ['rule!10!match!directory = /\nrule!10!handler!check_file = 0', '/some/path/', '', '/some/path/'],
    ['rule!10!match = default\nrule!10!handler!check_file = 0', '/some/path/', '', '/some/path/'],
    ['rule!10!match = default\nrule!10!handler!script_alias = ROOT/www/app/run.py', '/some/path/', '', '/some/path/'],
  ])('with %j, %s splits into %j and %j', async (config, path, SCRIPT_NAME, PATH_INFO) => {
    const site = await startSiteFor(echo, { config, files: { 'www/app/run.py': '' } });
    expect(await site.seen(path)).toMatchObject({ SCRIPT_NAME, PATH_INFO });
  });
});

describe('bodies', () => {
  const digest = (bytes) => `${bytes.length} ${createHash('sha1').update(bytes).digest('hex')}`;

  test.each([0, 4, 3_000_000])('a chunked upload of %i bytes arrives with its true length', async (size) => {
    const site = await startSiteFor(async (variables, socket) => {
      socket.end(`A: b\n\n${digest(await readBody(variables, socket))}`);
    });
    const content = randomBytes(size);
    const body = Readable.from([content.subarray(0, 3), content.subarray(3)]);
    const headers = { 'Transfer-Encoding': 'chunked' };
    expect(await site.get('/app/', { method: 'POST', headers, body })).toMatchObject({ body: digest(content) });
  });

  test('both directions stream: each piece arrives before the next is sent', async () => {
    const site = await startPuppet();
    const body = new PassThrough();
    body.write('up1');
    const responding = open(site.port, '/app/', { method: 'POST', headers: { 'Content-Length': 6 }, body });
    const application = (await site.nextCall()).resume();
    expect(String(await once(application, 'data'))).toBe('up1');

    application.write('Content-Type: text/event-stream\r\n\r\n');
    const response = await responding;
    application.write('down1');
    expect(String(await once(response, 'data'))).toBe('down1');
    body.end('up2');
    expect(String(await once(application, 'data'))).toBe('up2');

    response.destroy();
    await once(application, 'close');
    expect(site.read('error.log')).toBe('');
  });

  /** Writes until the other side has taken nothing for a while, and returns how much it took. */
  async function fill(stream) {
    const piece = Buffer.alloc(2 ** 20);
    const drains = () => once(stream, 'drain', { signal: AbortSignal.timeout(300) }).catch(() => false);
    let megabytes = 1;
    while (megabytes < 500 && (stream.write(piece) || (await drains()))) megabytes++;
    return megabytes;
  }

  test('a reader that stops holds the writer back, in either direction', async () => {
    const site = await startPuppet();
    const client = await connect(site.port);
    client.socket.pause().write('POST /app/ HTTP/1.1\r\nHost: h\r\nContent-Length: 999999999\r\n\r\n');
    const application = await site.nextCall();
    expect(await fill(client.socket)).toBeLessThan(100);
    application.write('A: b\r\n\r\n');
    expect(await fill(application)).toBeLessThan(100);
  });

  test('an application may answer without reading the upload', async () => {
    const site = await startSiteFor((_variables, socket) => socket.resume().end('Status: 401\n\nno'));
    const text = `POST /app/ HTTP/1.1\r\nHost: h\r\nContent-Length: 9000000\r\n\r\n${'x'.repeat(100_000)}`;
    expect(statusesIn(await site.raw(text))).toEqual([401]);
  });
});

describe('responses', () => {
  test('headers pass byte for byte, repeats included', async () => {
    const name = 'attachment; filename="\xc3\xa9.txt"';
    const head = `Status: 201\nContent-Length: 2\nSet-Cookie: a=1\nSet-Cookie: b=2\nContent-Disposition: ${name}\n\n`;
    const site = await startSiteFor(answering(`${head}ok`));
    const headers = { 'set-cookie': ['a=1', 'b=2'], 'content-disposition': name, 'content-length': '2' };
    expect(await site.get('/app/')).toMatchObject({ status: 201, headers, body: 'ok' });
    expect(await site.get('/app/', { method: 'HEAD' })).toMatchObject({ status: 201, headers, body: '' });
  });

  test.each([
    ['past its length', 'Content-Length: 2\n\nokHTTP/1.1 500 Smuggled\r\n\r\n', 200],
    ['with a 204', 'Status: 204\n\nHTTP/1.1 500 Smuggled\r\n\r\n', 204],
    ['that is empty', 'Location: /next\n\n', 302],
  ])('a body %s does not upset the next response', async (_name, text, status) => {
    const site = await startSiteFor(answering(text));
    const request = 'GET /app/ HTTP/1.1\r\nHost: h\r\n';
    expect(statusesIn(await site.raw(`${request}\r\n${request}Connection: close\r\n\r\n`))).toEqual([status, status]);
  });

  test('error_handler = 0 replaces the page, and keeps the headers that are not about it', async () => {
    const site = await startSiteFor(answering('Status: 401\nWWW-Authenticate: Basic\nContent-Encoding: gzip\n\nown'), {
      config: 'rule!10!handler!error_handler = 0',
    });
    const { headers, body } = await site.get('/app/');
    expect([headers['www-authenticate'], headers['content-encoding']]).toEqual(['Basic', undefined]);
    expect(body).toContain('Unauthorized');
  });

  test.each([
    ['nothing', '', 'ended before its head'],
    ['junk', 'hello\n\n', 'not a header'],
    ['an endless head', `A: ${'a'.repeat(200_000)}`, 'larger than'],
  ])('an application that sends %s gives 502', async (_name, text, cause) => {
    const site = await startSiteFor(answering(text));
    expect(await site.get('/app/')).toMatchObject({ status: 502 });
    expect(site.read('error.log')).toContain(cause);
  });

  test('a response that is cut short never looks complete', async () => {
    const site = await startPuppet();
    for (const [head, die] of [
      ['Content-Length: 99', 'end'],
      ['A: b', 'resetAndDestroy'],
    ]) {
      const responding = open(site.port, '/app/');
      const application = await site.nextCall();
      application.write(`${head}\n\npart`);
      const response = await responding;
      application[die]();
      await expect(response.toArray()).rejects.toThrow('aborted');
    }
  });

  test("a silent application gives 504 after the rule's timeout, and is hung up on", async () => {
    const site = await startPuppet({ config: 'server!timeout = 600\nrule!10!timeout = 1' });
    const responding = site.get('/app/');
    await once((await site.nextCall()).resume(), 'close');
    expect(await responding).toMatchObject({ status: 504 });
  });
});

describe('sources', () => {
  test('they take turns, over TCP or a Unix socket, and one that is down is passed over', async () => {
    const site = await startSiteFor(answering('A: b\n\ntcp'), {
      config: `
        source!2!type = host
        source!2!host = ${await startApplication(answering('A: b\n\nunix'), `${tempDir()}/app.sock`)}
        source!3!type = host
        source!3!host = ROOT/absent.sock
        rule!10!handler!balancer!source!2 = 2
        rule!10!handler!balancer!source!3 = 3`,
    });
    const bodies = [];
    for (let count = 0; count < 8; count++) bodies.push((await site.get('/app/', { method: 'POST', body: 'x' })).body);
    expect(new Set(bodies)).toEqual(new Set(['tcp', 'unix']));
    expect(bodies.slice(4).sort()).toEqual(['tcp', 'tcp', 'unix', 'unix']);
    expect(site.read('error.log').match(/absent\.sock/g)).toHaveLength(1);
  });

  test('the only source gives 503 while it is down, and is used as soon as it is back', async () => {
    const socket = `${tempDir()}/app.sock`;
    const site = await startSite({ config: applicationLines(socket) });
    expect(await site.get('/app/')).toMatchObject({ status: 503 });
    await startApplication(echo, socket);
    expect(await site.get('/app/')).toMatchObject({ status: 200 });
  });

  test('the error log says why a source could not be reached', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const site = await startSite({ config: applicationLines(address) });
    await site.get('/app/');
    expect(site.read('error.log')).toContain(`Cannot connect to ${address}: connection refused.`);
  });
});
