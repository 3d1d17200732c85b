import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { parseHead, ScgiError } from '../../../ctk/app/scgi/head.ts';
import { createApp, HTTPResponse, Link } from '../../../ctk/index.ts';
import { tempDir } from '../../support/files.ts';

function head(variables) {
  const words = Buffer.from(
    Object.entries({ CONTENT_LENGTH: 0, SCGI: 1, ...variables })
      .map(([name, value]) => `${name}\0${value}\0`)
      .join(''),
  );
  return Buffer.concat([Buffer.from(`${words.length}:`), words, Buffer.from(',')]);
}

async function serve(app, options = { port: 0 }) {
  const address = await app.run(options);
  onTestFinished(() => app.stop());
  const connect = () => net.connect(address.unixSocket ?? address);
  return { address, connect, ask: (bytes) => text(connect().end(bytes)) };
}

const describing = () =>
  createApp().publish('', ({ request: { path, prefix, url, query, ip, secure, headers } }) => ({
    path,
    prefix,
    url,
    query: String(query),
    ip,
    secure,
    host: headers.host,
  }));
const bodyOf = (response) => JSON.parse(response.split('\r\n\r\n')[1]);

test('it listens on loopback, and answers with a Status line', async () => {
  const { address, ask } = await serve(describing());
  const response = await ask(
    head({ REQUEST_URI: '/a?b=1', REMOTE_ADDR: '192.0.2.4', HTTPS: 'on', HTTP_HOST: 'x.test' }),
  );
  expect(address.host).toBe('127.0.0.1');
  expect(response).toMatch(/^Status: 200 OK\r\n/);
  expect(bodyOf(response)).toEqual({
    path: '/a',
    prefix: '',
    url: '/a?b=1',
    query: 'b=1',
    ip: '192.0.2.4',
    secure: true,
    host: 'x.test',
  });
});

test.each([
  [
    { SCRIPT_NAME: '/app', PATH_INFO: '/é ?%41', REQUEST_URI: '/old' },
    { prefix: '/app', path: '/é ?%41', url: '/old' },
  ],
  [
    { SCRIPT_NAME: '/app', PATH_INFO: '', QUERY_STRING: 'a=1' },
    { prefix: '/app', path: '/', url: '/app/?a=1' },
  ],
  [
    { SCRIPT_NAME: '/app/', DOCUMENT_URI: '/app/x', REQUEST_URI: '/app/x' },
    { prefix: '/app', path: '/x' },
  ],
  [{ DOCUMENT_URI: '/public', REQUEST_URI: '/admin/../public' }, { path: '/public' }],
  [
    { SCRIPT_NAME: '/app', REQUEST_URI: 'http://x.test/app/a%20b' },
    { path: '/a b', url: '/app/a%20b' },
  ],
])('%j is routed as the front server saw it', async (variables, expected) => {
  const { ask } = await serve(describing());
  expect(bodyOf(await ask(head(variables)))).toMatchObject(expected);
});

test('links gain the prefix that the front server gives', async () => {
  const { ask } = await serve(createApp().publish('', () => new Link('/next')));
  expect(await ask(head({ SCRIPT_NAME: '/my app', PATH_INFO: '/' }))).toContain('href="/my%20app/next"');
});

test('a Unix socket gets its mode, takes a request a byte at a time, and is removed', async () => {
  const unixSocket = `${tempDir()}/app.sock`;
  const app = createApp().publish('', ({ post }) => post.get('a'), { method: 'POST', csrf: false });
  const { connect } = await serve(app, { unixSocket, socketMode: 0o600 });
  expect(fs.statSync(unixSocket).mode & 0o777).toBe(0o600);
  await expect(createApp().run({ unixSocket })).rejects.toThrow(/already in use/);

  const socket = connect();
  const form = {
    REQUEST_METHOD: 'POST',
    CONTENT_LENGTH: 5,
    CONTENT_TYPE: 'application/x-www-form-urlencoded',
    HTTP_TRANSFER_ENCODING: 'chunked',
  };
  for (const byte of Buffer.concat([head(form), Buffer.from('a=one')])) {
    await new Promise((resolve) => socket.write(Buffer.of(byte), () => setImmediate(resolve)));
  }
  expect(await text(socket)).toMatch(/\r\n\r\none$/);
  await app.stop();
  expect(fs.existsSync(unixSocket)).toBe(false);
});

test('each of many requests that come at once gets its own answer, whatever becomes of the others', async () => {
  const { ask, connect } = await serve(createApp().publish('', ({ request }) => `Ñ ${request.path}`));
  const paths = Array.from({ length: 50 }, (_, index) => `/${index}`);
  const answers = paths.map((path) => {
    connect()
      .end(head({ REQUEST_METHOD: 'POST', CONTENT_LENGTH: 9 }))
      .resume();
    return ask(head({ REQUEST_URI: path }));
  });
  const bodies = (await Promise.all(answers)).map((answer) => answer.split('\r\n\r\n')[1]);
  expect(bodies).toEqual(paths.map((path) => `Ñ ${path}`));
});

test('a request body and a response body both stream', async () => {
  const app = createApp();
  app.fastify.addContentTypeParser('application/x-echo', (_, stream, done) => done(null, stream));
  app.fastify.put('/echo', (request, reply) => reply.send(request.body.pipe(new PassThrough())));
  const socket = (await serve(app)).connect();
  let received = '';
  socket.on('data', (data) => {
    received += data;
  });
  socket.write(
    head({ REQUEST_METHOD: 'PUT', REQUEST_URI: '/echo', CONTENT_TYPE: 'application/x-echo', CONTENT_LENGTH: 11 }),
  );
  socket.write('first');
  await expect.poll(() => received).toMatch(/\r\n\r\nfirst$/);
  socket.write('second and more than was announced');
  await once(socket, 'close');
  expect(received).toMatch(/\r\n\r\nfirstsecond$/);
});

test('a streamed response is closed once its reader has gone', async () => {
  const body = new PassThrough();
  const socket = (await serve(createApp().publish('', () => new HTTPResponse({ body })))).connect();
  socket.write(head({}));
  body.write('tick');
  await once(socket, 'data');
  socket.destroy();
  await expect.poll(() => body.destroyed || !body.write('tick')).toBe(true);
  expect(body.destroyed).toBe(true);
});

test.each([
  ['GET / HTTP/1.1\r\n\r\n', /^HTTP\/1.0 400.*speaks SCGI/s],
  ['99999999:', /^Status: 400.*larger than/s],
  ['3:a\0b,', /^Status: 400.*malformed/s],
  [head({ CONTENT_LENGTH: '-1' }), /^Status: 400.*CONTENT_LENGTH/s],
  [head({ HTTP_X: 'a\r\nHost: evil' }), /^Status: 400.*malformed/s],
])('bad input is refused with its cause (%#)', async (bytes, expected) => {
  expect(await (await serve(describing())).ask(bytes)).toMatch(expected);
});

test('property: any variables survive the parser, and no prefix of a head is taken for a whole one', () => {
  const value = fc.string({ unit: 'grapheme' });
  const variables = fc.dictionary(
    fc.constantFrom('PATH_INFO', 'SCRIPT_NAME', 'REQUEST_URI', 'QUERY_STRING', 'HTTP_X'),
    value,
  );
  fc.assert(
    fc.property(variables, fc.nat(), (given, cut) => {
      const bytes = head(given);
      expect(parseHead(bytes.subarray(0, cut % bytes.length))).toBeUndefined();
      const { request, bodyStart } = parseHead(bytes);
      expect([bodyStart, request.variables]).toMatchObject([bytes.length, given]);
      expect(request.httpHead.toString('latin1')).toMatch(/^GET \/[\x21-\x7e]* HTTP\/1\.0\r\n(x: [^\r\n]*\r\n)?\r\n$/);
    }),
  );
});

test('property: a damaged head is parsed or refused, and nothing else', () => {
  const valid = head({ REQUEST_METHOD: 'GET', PATH_INFO: '/a', HTTP_HOST: 'x' });
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(valid.length - 1), fc.nat(255)), { maxLength: 3 }), (damage) => {
      const bytes = Buffer.from(valid);
      for (const [at, byte] of damage) bytes[at] = byte;
      try {
        expect(parseHead(bytes)?.bodyStart ?? 0).toBeLessThanOrEqual(bytes.length);
      } catch (error) {
        expect(error).toBeInstanceOf(ScgiError);
      }
    }),
  );
});
