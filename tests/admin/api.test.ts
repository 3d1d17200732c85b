import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { startAdmin } from '../../admin/index.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { writeFiles } from '../support/files.ts';
import { get } from '../support/http.ts';
import { freePort, takenPort } from '../support/ports.ts';
import { Visitor } from '../support/visitor.ts';

const TOKEN = 'open-sesame';
const FORM = 'application/x-www-form-urlencoded';

function client(origin) {
  const call = (method, path, body, headers) =>
    new Visitor(origin).fetch(path, { method, body, headers: { authorization: `Bearer ${TOKEN}`, ...headers } });
  const etag = async () => (await call('GET', '/api/config')).headers.get('etag');
  const put = async (body, { query = '', ...headers } = {}) =>
    call('PUT', `/api/config${query}`, body, { 'content-type': FORM, 'if-match': await etag(), ...headers });
  return { call, etag, put, revisions: async () => (await call('GET', '/api/revisions')).json };
}

async function startApi(lines = '', options = {}) {
  const admin = await startSiteAdmin(lines, { token: TOKEN, password: 'secret', ...options });
  return { ...admin, ...client(admin.origin) };
}

test.each([undefined, ''])('with the token %j the API is closed, also with login off', async (token) => {
  const { call } = await startApi('', { token, password: false });
  for (const authorization of ['', 'Bearer ', 'Bearer undefined']) {
    const { status, json } = await call('GET', '/api/config', undefined, { authorization });
    expect([status, json.message]).toEqual([401, expect.stringContaining('CTK_ADMIN_TOKEN')]);
  }
});

test('a login does not open the API, the token does not open the pages, and guessing is limited', async () => {
  const { call, origin, loginPath } = await startApi();
  const operator = new Visitor(origin);
  await operator.fetch(loginPath);
  for (const path of ['/api/config', '/api/revisions', '/%61pi/config', '/api/config/', '/api/other'])
    expect((await operator.fetch(path)).status).toBe(401);
  expect((await call('GET', '/history')).status).toBe(307);

  const statuses = [];
  for (let attempt = 0; attempt < 6; attempt++)
    statuses.push((await call('GET', '/api/config', undefined, { authorization: 'Bearer guess' })).status);
  expect([...statuses, (await call('GET', '/api/config')).status]).toEqual([401, 401, 401, 401, 401, 429, 429]);
});

test('a PUT goes live, a refused one changes nothing, and a revision can be restored', async () => {
  const { call, put, etag, revisions, text, read, port } = await startApi('', { engine: true });
  expect((await call('GET', '/api/config')).text).toBe(text);
  const shop = text.replace('/www', '/shop');
  const applied = await put(shop, { query: '?note=Open+the+shop' });
  expect([applied.status, applied.json.live, applied.headers.get('etag')]).toEqual([200, true, await etag()]);
  expect([read(), (await get(port, '/')).body]).toEqual([shop, 'the shop']);

  const refused = await put(shop.replace(`= ${port}`, `= ${await takenPort()}`));
  expect([refused.status, refused.json.problems[0].key]).toEqual([422, expect.stringContaining('server!bind!1')]);
  expect([read(), (await get(port, '/')).body]).toEqual([shop, 'the shop']);
  expect(await revisions()).toMatchObject([
    { id: 2, note: 'Open the shop', time: expect.any(String), source: 'api', client: '127.0.0.1', changes: 1 },
    { id: 1, source: 'disk' },
  ]);

  const restored = await call('POST', '/api/revisions/1/restore', undefined, { 'content-type': 'application/json' });
  expect(restored.json.revision).toMatchObject({ id: 3, note: 'Restored revision 1' });
  expect([read(), (await get(port, '/')).body]).toEqual([text, 'default site']);
});

test('each fault has its status, in JSON, and leaves the file alone', async () => {
  const { call, put, text, read, revisions } = await startApi();
  const answers = [
    await call('PUT', '/api/config', text),
    await put(text, { 'if-match': '"other"' }),
    await put(`${text}server!timeout = soon\n`),
    await put(''),
    await put(text, { query: `?note=${'x'.repeat(501)}` }),
    await put('\n'.repeat(1_000_001)),
    await put(Buffer.alloc(16 * 2 ** 20 + 1)),
    await call('POST', '/api/revisions/9/restore'),
    await call('GET', '/api/other'),
    await call('GET', '/api/revisions/1/restore'),
  ];
  expect(answers.map(({ status }) => status)).toEqual([428, 412, 422, 422, 400, 400, 413, 404, 404, 405]);
  for (const { json } of answers) expect(json.message).toBeTruthy();
  expect(answers[2].json.problems).toMatchObject([{ key: 'server!timeout', line: 12 }]);
  expect([read(), await revisions()]).toEqual([text, []]);
});

test('the body is kept byte for byte whatever its type, and may be larger than a form', async () => {
  const { put, text, file, origin } = await startApi();
  for (const type of [FORM, 'application/json', 'text/plain', 'multipart/form-data', 'nonsense']) {
    const bytes = Buffer.from(`${text}# caf\xe9 a+b=%41&${type}\r\n`, 'latin1');
    expect([type, (await put(bytes, { 'content-type': type })).status]).toEqual([type, 200]);
    expect(fs.readFileSync(file)).toEqual(bytes);
  }
  const large = `${text}# ${'x'.repeat(2 ** 21)}\n`;
  expect((await put(large)).status).toBe(200);
  expect((await new Visitor(origin).post('/login', { password: large })).status).toBe(413);
});

test('the ETag covers included files, and a restore keeps the hand edits that it replaces', async () => {
  const { call, put, etag, revisions, root, text } = await startApi('try_include = sites');
  writeFiles(root, { 'sites/a': 'server!timeout = 20\n' });
  await put(`${text}# changed\n`);
  const before = await etag();
  writeFiles(root, { 'sites/a': 'server!timeout = 30\n', 'sites/b': 'server!keepalive = 0\n' });
  expect((await put(text, { 'if-match': before })).status).toBe(412);
  expect((await call('POST', '/api/revisions/2/restore', undefined, { 'if-match': before })).status).toBe(412);

  await call('POST', '/api/revisions/2/restore');
  expect([await etag(), fs.readdirSync(`${root}/sites`)]).toEqual([before, ['a']]);
  expect((await revisions())[1]).toMatchObject({ id: 3, note: 'Edited outside the admin' });
  await call('POST', '/api/revisions/3/restore');
  expect(fs.readFileSync(`${root}/sites/b`, 'utf8')).toBe('server!keepalive = 0\n');
});

test('of several PUTs with one ETag, through two admins, one wins', async () => {
  const first = await startApi();
  const other = await startAdmin({ file: first.file, port: await freePort(), token: TOKEN });
  onTestFinished(() => other.close());
  const [second, tag] = [client(other.url.slice(0, -1)), await first.etag()];
  const answers = await Promise.all(
    [first, second, first, second].map(({ put }, index) => put(`${first.text}# ${index}\n`, { 'if-match': tag })),
  );
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 412, 412, 412]);
  expect(await second.revisions()).toHaveLength(2);
});

test('a history of a newer version stops an apply, and is left as it is', async () => {
  const { put, root, text, read } = await startApi();
  writeFiles(root, { 'cherokee.conf.admin/history/1.json': '{"version":2}' });
  const { status, json } = await put(`${text}# changed\n`);
  expect([status, json.problems[0].reason, read()]).toEqual([500, expect.stringContaining('newer version'), text]);
  expect(fs.readdirSync(`${root}/cherokee.conf.admin/history`)).toEqual(['1.json']);
});

test('with the file gone, the API says so in JSON, and login and the revisions still answer', async () => {
  const { call, text, file } = await startApi();
  fs.rmSync(file);
  for (const answer of [await call('GET', '/api/config'), await call('PUT', '/api/config', text, { 'if-match': '*' })])
    expect([answer.status, answer.json.problems[0].reason]).toEqual([500, 'Cannot read the file: it does not exist.']);
  for (const path of ['/login', '/api/revisions']) expect((await call('GET', path)).status).toBe(200);
});
