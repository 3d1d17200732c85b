import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import multipart from '@fastify/multipart';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as ctk from '../../../ctk/index.ts';
import { serve as serveEngine } from '../../../server/index.ts';
import { tempDir } from '../../support/files.ts';
import { freePort } from '../../support/ports.ts';
import { serveApp, Visitor } from '../../support/visitor.ts';

/** Serves the application over SCGI, behind our own web server. */
async function serveBehindEngine(app) {
  const [source, port] = [await app.run({ port: 0 }), await freePort()];
  onTestFinished(() => app.stop());
  const engine = await serveEngine(
    new ctk.Config().applyChunk(`
      server!bind!1!interface = 127.0.0.1
      server!bind!1!port = ${port}
      source!1!type = host
      source!1!host = 127.0.0.1:${source.port}
      vserver!1!nick = default
      vserver!1!document_root = ${tempDir()}
      vserver!1!rule!1!match = default
      vserver!1!rule!1!handler = scgi
      vserver!1!rule!1!handler!check_file = 0
      vserver!1!rule!1!handler!balancer = round_robin
      vserver!1!rule!1!handler!balancer!source!1 = 1`),
  );
  onTestFinished(() => engine.close());
  return `http://127.0.0.1:${port}`;
}

function formOf(name, content, fields = {}) {
  const form = new FormData();
  for (const field of Object.entries(fields)) form.append(...field);
  form.append('file', new Blob([content], { type: 'text/plain' }), name);
  return form;
}

const PART_HEAD = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\n';

async function start(serve, handler = () => {}, { upload, validation } = {}) {
  const directory = tempDir();
  const app = ctk
    .createApp()
    .publish('', () => new ctk.Page())
    .publish('^/plain$', () => {}, { method: 'POST' })
    .publish('^/up$', handler, { validation, upload: { maxBytes: 3e6, directory, ...upload } });
  const visitor = new Visitor(await serve(app));
  await visitor.open();
  const send = (body, headers = { 'x-csrf-token': visitor.token }, path = '/up') =>
    visitor.fetch(path, { method: 'POST', body, headers });
  /** An upload whose body is left unfinished. */
  const begin = (headers) => {
    const cookie = [...visitor.cookies].map((pair) => pair.join('=')).join('; ');
    const own = { cookie, 'x-csrf-token': visitor.token, 'content-type': 'multipart/form-data; boundary=b' };
    const request = http.request(`${visitor.origin}/up`, { method: 'POST', headers: { ...own, ...headers } });
    onTestFinished(() => void request.destroy());
    request.on('error', () => {}).write(`${PART_HEAD}${'x'.repeat(100_000)}`);
    return request;
  };
  return { app, visitor, send, begin, directory, stored: () => fs.readdirSync(directory) };
}

describe.each([
  ['plain HTTP', serveApp],
  ['SCGI', serveBehindEngine],
])('over %s', (_name, serve) => {
  test('a file arrives whole under a generated name, and goes if it is not kept', async () => {
    const content = Buffer.alloc(3e6, 'abc\r\n--');
    const describeFile = ({ file: { name, type, size, path }, data }) => {
      const isWhole = fs.readFileSync(path).equals(content);
      return { name, type, size, data, isWhole, mode: fs.statSync(path).mode & 0o777, path };
    };
    const { send, stored } = await start(serve, describeFile, { validation: ctk.z.object({ album: ctk.z.number() }) });
    const { json } = await send(formOf('../../año.txt', content, { album: '7' }));
    expect(json).toMatchObject({ name: 'año.txt', type: 'text/plain', size: 3e6, isWhole: true, mode: 0o600 });
    expect(json.data).toEqual({ album: 7 });
    expect(json.path).toMatch(/\/ctk-transfer-[\da-f-]{36}$/);
    expect(stored()).toEqual([]);
  });

  test('one byte too many is refused', async () => {
    const { send, stored } = await start(serve);
    const { status, json } = await send(formOf('a.txt', Buffer.alloc(3e6 + 1)));
    expect([status, json.message, stored()]).toEqual([413, 'The file is larger than the limit of 3 MB.', []]);
  });

  test.each([
    ['a declared size over the limit', { 'content-length': 1e9 }, {}, 413],
    ['a file that passes the limit', { 'content-length': 1e6 }, { maxBytes: 1000 }, 413],
    ['a wrong token', { 'content-length': 1e6, 'x-csrf-token': 'wrong' }, {}, 403],
    ['no token', { 'content-length': 1e6, 'x-csrf-token': '' }, {}, 403],
    ['an ending that is not listed', { 'content-length': 1e6 }, { accept: ['.png'] }, 415],
  ])('%s is refused without waiting for the rest', async (_case, headers, upload, status) => {
    const { begin, stored } = await start(serve, undefined, { upload });
    const [response] = await once(begin(headers), 'response');
    expect([response.statusCode, JSON.parse(await text(response)).ret, stored()]).toEqual([status, 'error', []]);
  });

  test('the part of a dropped upload is removed, and its handler does not run', async () => {
    let calls = 0;
    const { begin, stored } = await start(serve, () => void calls++);
    const request = begin({ 'content-length': 1e6 });
    await expect.poll(stored).toHaveLength(1);
    request.destroy();
    await expect.poll(stored).toEqual([]);
    expect(calls).toBe(0);
  });
});

test('neither a guard nor the CSRF check lets the disk be touched', async () => {
  const directory = `${tempDir()}/incoming`;
  const { app, send } = await start(serveApp, undefined, { upload: { directory } });
  expect((await send(formOf('a', 'x', { _ctk_csrf: 'wrong' }), {})).status).toBe(403);
  app.guard(() => false);
  expect((await send(formOf('a', 'x'))).status).toBe(403);
  expect(fs.existsSync(directory)).toBe(false);
});

test('a form without the script carries its token, and a kept file has only the listed ending', async () => {
  const kept = tempDir();
  const { send, visitor, stored } = await start(serveApp, async ({ file }) => void (await file.keep(kept)), {
    upload: { accept: ['.txt'] },
  });
  const { status } = await send(formOf('a.php.TXT', 'x', { _ctk_csrf: visitor.token }), { accept: 'text/html' });
  expect([status, stored(), fs.readdirSync(kept)]).toEqual([303, [], [expect.stringMatching(/^[\da-f-]{36}\.txt$/)]]);
});

test('a file goes when its handler throws or its fields are refused', async () => {
  const refuse = () => {
    throw new ctk.HTTPError(409);
  };
  const { send, stored } = await start(serveApp, refuse, { validation: ctk.z.object({ album: ctk.z.number() }) });
  expect((await send(formOf('a', 'x', { album: '1' }))).status).toBe(409);
  expect((await send(formOf('a', 'x', { album: 'one' }))).status).toBe(422);
  expect(stored()).toEqual([]);
});

test('a handler can answer with a stream of the file', async () => {
  const { send, stored } = await start(
    serveApp,
    ({ file }) => new ctk.HTTPResponse({ body: fs.createReadStream(file.path) }),
  );
  expect((await send(formOf('a', 'echo'))).text).toBe('echo');
  await expect.poll(stored).toEqual([]);
});

test('a body that is not one file with a few fields is refused with the reason', async () => {
  const { send, visitor, stored } = await start(serveApp);
  const reasonOf = async (...request) => {
    const { status, json } = await send(...request);
    return `${status} ${json.message ?? json.errors['']}`;
  };
  const two = formOf('a', 'x');
  two.append('file', new Blob(['y']), 'b');
  const many = Object.fromEntries(Array.from({ length: 65 }, (_, at) => [`f${at}`, 'x']));
  const typed = (type) => ({ 'x-csrf-token': visitor.token, 'content-type': type });
  expect(await reasonOf(two)).toBe('413 Send one file at a time.');
  expect(await reasonOf(new FormData())).toMatch(/^(422 Choose a file|400 )/);
  expect(await reasonOf(formOf('a', 'x', many))).toMatch(/^413 .* 64 fields of 16 kB/);
  expect(await reasonOf(formOf('a', 'x', { note: 'x'.repeat(16_001) }))).toMatch(/^413 .* 64 fields/);
  expect(await reasonOf(`${PART_HEAD}cut`, typed('multipart/form-data; boundary=b'))).toMatch(/^400 .* cut short/);
  expect(await reasonOf('x', typed('multipart/form-data'))).toMatch(/^400 /);
  expect(await reasonOf(new URLSearchParams({ file: 'x' }))).toMatch(/^415 .* multipart/);
  expect(await reasonOf(formOf('a', 'x'), undefined, '/plain')).toBe('415 This address does not take files.');
  expect(stored()).toEqual([]);
});

test('what a killed process left a day ago is removed, and nothing else', async () => {
  const { send, directory, stored } = await start(serveApp);
  for (const name of ['ctk-transfer-old', 'ctk-transfer-new', 'other']) fs.writeFileSync(`${directory}/${name}`, '');
  for (const name of ['ctk-transfer-old', 'other']) fs.utimesSync(`${directory}/${name}`, 0, 0);
  await send(formOf('a', 'x'));
  expect(stored()).toEqual(['ctk-transfer-new', 'other']);
});

test('uploads work in a host that has its own multipart plug-in', async () => {
  const serve = (app) => {
    const host = Fastify({ forceCloseConnections: true }).register(multipart).register(app.plugin);
    onTestFinished(() => host.close());
    return host.listen({ host: '127.0.0.1', port: 0 });
  };
  const { send } = await start(serve, ({ file }) => ({ size: file.size }));
  expect((await send(formOf('a', Buffer.alloc(2e6)))).json).toEqual({ size: 2e6 });
});

test('options that cannot work are refused when the route is published', () => {
  const publishing = (options) => () => ctk.createApp().publish('', () => {}, options);
  expect(publishing({ upload: {} })).toThrow('maxBytes must be a whole number');
  expect(publishing({ upload: { maxBytes: 1 }, method: 'GET' })).toThrow('a method with a body');
  expect(publishing({ upload: { maxBytes: 1, accept: ['image/png'] } })).toThrow('accept must list endings');
});

test('a page varies by region and by language', async () => {
  const { visitor } = await start(serveApp);
  expect((await visitor.open()).headers.get('vary')).toBe('ctk-region, accept-language');
});
