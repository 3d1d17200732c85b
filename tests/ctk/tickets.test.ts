import fs from 'node:fs';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, type MockInstance, test, vi } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { visit as browse } from '../../ctk/testing/index.ts';
import { scrubberFor } from '../../ctk/tickets/scrub.ts';
import { tempDir } from '../support/files.ts';
import { visit } from '../support/visitor.ts';

const { createApp, diskStore, keepTickets, Page, publishTickets } = ctk;

let log: MockInstance;
beforeEach(() => {
  log = vi.spyOn(console, 'error').mockImplementation(() => {});
});
afterEach(() => {
  log.mockRestore();
  vi.useRealTimers().unstubAllEnvs();
});

const AS_ADMIN = { headers: { 'x-role': 'admin' } };
const idIn = (text) => /error ([\da-f]{8})/.exec(text)[1];

function breakDown() {
  throw new TypeError('The oven is <cold>');
}

/** `/fail` and the paths below it run `fail`. */
function faultyApp(fail = breakDown, keeping = {}) {
  const app = createApp()
    .publish('^/$', () => new Page())
    .publish('^/fail', fail, { method: ['GET', 'POST'] });
  keepTickets({ app, ...keeping });
  publishTickets({ app, allow: ({ request }) => request.headers['x-role'] === 'admin' });
  return app;
}

async function start(...given) {
  const app = faultyApp(...given);
  const visitor = await visit(app);
  await visitor.open();
  const cause = async (path = '/fail') => idIn((await visitor.fetch(path)).text);
  return { app, visitor, cause, admin: browse(app, { ...AS_ADMIN, prefix: '/in' }) };
}

test('a page, a form, a region and a program each get an id, which the log and the list have too', async () => {
  const { visitor, admin } = await start();
  const answers = [
    await visitor.fetch('/fail'),
    await visitor.post('/fail'),
    await visitor.region('/fail', 'part'),
    await visitor.post('/fail', {}, { headers: { 'ctk-request': '' } }),
  ];
  const ids = answers.map(({ text }) => idIn(text));
  expect(answers.map(({ status, text }) => [status, /oven|TypeError/.test(text)])).toEqual(Array(4).fill([500, false]));
  expect(answers.slice(1).map(({ json }) => json.ticket)).toEqual(ids.slice(1));
  expect(log.mock.calls.map(([, id]) => id)).toEqual(ids);
  const rows = (await admin.open('/tickets')).table().slice(1);
  expect(rows.map((cells) => cells[1]).sort()).toEqual(ids.toSorted());
});

test("a ticket's page has the trace, its causes and the place in the application", async () => {
  const { cause, admin } = await start(() => {
    const refused = Object.assign(new Error('No route'), { code: 'EHOSTUNREACH' });
    throw new Error('No <bread>', { cause: new AggregateError([refused], 'All failed') });
  });
  const id = await cause('/fail/rye?size=2');
  const page = await admin.open('/tickets');
  await page.click(id);
  expect(Object.fromEntries(page.table())).toMatchObject({
    Error: 'Error: No <bread>',
    Place: expect.stringMatching(/tickets\.test\.ts:\d+$/),
    Request: 'GET /fail/rye',
    Query: 'size',
  });
  expect(page.text).toMatch(/Caused by AggregateError: All failed.*Caused by Error \[EHOSTUNREACH\]: No route/s);
});

test('only those whom the guard allows may read or delete tickets, and there must be a guard', async () => {
  const { app, visitor, cause } = await start();
  const id = await cause();
  const answers = [
    ...(await Promise.all(['', `/${id}`, '/00000000'].map((rest) => visitor.fetch(`/tickets${rest}`)))),
    await visitor.region('/tickets', 'tickets'),
    ...(await Promise.all(
      ['delete', 'clear', `${id}/delete`].map((rest) => visitor.post(`/tickets/${rest}`, { key: id })),
    )),
  ];
  expect(answers.map(({ status }) => status)).toEqual(Array(7).fill(403));
  expect((await visitor.fetch(`/tickets/${id}`, AS_ADMIN)).text).toContain('The oven is &lt;cold&gt;');
  expect(() => publishTickets({ app })).toThrow(/needs "allow"/);
  expect(() => publishTickets({ app, allow: () => true, path: '/a(b' })).toThrow(/not a plain path/);
  expect(() => keepTickets({ app, max: 0 })).toThrow(/From 1 to 10000/);
});

test('tickets are deleted one by one, by choice, or all at once', async () => {
  const { app, visitor, cause, admin } = await start();
  const ids = [await cause(), await cause(), await cause()];
  const page = await admin.open(`/tickets/${ids[0]}`);
  await page.click('Delete');
  expect([page.url, page.text]).toEqual(['/tickets', expect.stringContaining('The ticket was deleted.')]);
  await visitor.post('/tickets/delete', { key: ids[1] }, AS_ADMIN);
  expect((await app.tickets.list()).map(({ id }) => id)).toEqual([ids[2]]);
  await page.click('Delete all');
  expect(page.text).toContain('There are no tickets.');
  expect((await admin.open(`/tickets/${ids[2]}`)).status).toBe(404);
});

test('on disk they outlive a restart, until their days are over', async () => {
  const folder = tempDir();
  const { app, cause } = await start(breakDown, { store: diskStore(folder), days: 2 });
  const id = await cause();
  await app.tickets.list();
  const admin = browse(faultyApp(breakDown, { store: diskStore(folder) }), AS_ADMIN);
  expect((await admin.open(`/tickets/${id}`)).text).toContain('The oven is <cold>');
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2 * 86_400_000 });
  expect((await admin.open(`/tickets/${id}`)).status).toBe(404);
});

test('a flood of one fault stays within the bound, and does not wash out a rare one', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const { app, cause } = await start(({ request }) => (request.query.has('rare') ? null.x : breakDown()), { max: 3 });
  const ids = [];
  for (const path of ['/fail?rare', ...Array(6).fill('/fail')]) {
    ids.push(await cause(path));
    vi.advanceTimersByTime(1000);
  }
  expect((await app.tickets.list()).map(({ id }) => id).sort()).toEqual([ids[0], ...ids.slice(-2)].sort());
});

test.each([
  ['fails', () => Promise.reject(new Error('The disk is full.'))],
  ['hangs', () => new Promise(() => {})],
])('a store that %s costs the visitor nothing', async (_, set) => {
  const { cause } = await start(breakDown, { store: { ...ctk.memoryStore(), set } });
  const ids = [await cause(), await cause()];
  expect(log.mock.calls.map(([, id]) => id)).toEqual(expect.arrayContaining(ids));
});

test('whatever is thrown gets a ticket', async () => {
  const loop = new Error('Round');
  loop.cause = loop;
  const things = [null, 'text', Symbol('s'), Object.create(null), loop, new Error('\n    at file://a/%:1:1')];
  const { app, cause } = await start(({ request }) => Promise.reject(things[request.query.get('n')]));
  for (const index of things.keys()) expect(await app.tickets.find(await cause(`/fail?n=${index}`))).toBeDefined();
});

test.each([0, 1])('a stream that breaks after %i chunks gets one ticket', async (count) => {
  const body = new Readable({ read() {} });
  const { app, visitor } = await start(() => {
    if (count > 0) body.push('A start');
    else setImmediate(() => body.destroy(new Error('Torn')));
    return new ctk.HTTPResponse({ body });
  });
  const response = await fetch(`${visitor.origin}/fail`);
  body.destroy(new Error('Torn'));
  await response.text().catch(() => {});
  await expect.poll(() => app.tickets.list()).toMatchObject([{ summary: 'Error: Torn', request: { path: '/fail' } }]);
  expect([response.status, log.mock.calls.length]).toEqual([count > 0 ? 200 : 500, 1]);
});

test('no password, cookie or token is kept, wherever the error quotes it', async () => {
  vi.stubEnv('MAIL_PASSWORD', 'damson');
  const folder = tempDir();
  const { app, visitor } = await start(
    ({ request, post, session }) => {
      session.set('login', { note: 'greengage pie' });
      const typed = post.pop('first');
      const quoted = [typed, JSON.stringify(typed), encodeURIComponent(typed), post.getRaw(), request.url];
      const known = ['quince', 'damson', 'greengage pie', 'pg://shop:medlar@db/shop', '{"apiKey": "sloe"}'];
      const headers = ['cookie', 'authorization', 'x-csrf-token', 'x-api-key'].map((name) => request.headers[name]);
      const error = new Error(`Refused: ${[...quoted, ...known, ...headers].join(' | ')}`);
      throw Object.assign(error, { sql: 'rowan', cause: { password: 'elder' } });
    },
    { store: diskStore(folder) },
  );
  visitor.cookies.set('remember', 'mirabelle');
  const headers = { authorization: `Basic ${btoa('ane:quince')}`, 'x-api-key': 'lychee' };
  const link = 'Zk3vQ9xLm2Rt7YbNc5Hw8Jd4';
  await visitor.post(`/fail/${link}?t=bergamot`, { first: 'plum "tart"', pin: '73x' }, { headers });

  const [ticket] = await app.tickets.list();
  const stored = fs.readFileSync(`${folder}/${fs.readdirSync(folder)[0]}`, 'utf8');
  const words = 'plum tart 73x quince damson greengage medlar sloe rowan elder mirabelle lychee bergamot'.split(' ');
  const secrets = [...words, link, btoa('ane:quince'), visitor.token, visitor.cookies.get('ctk_session')];
  expect(secrets.filter((secret) => stored.includes(secret))).toEqual([]);
  expect(ticket.summary).toMatch(/^Error: Refused: \[value of first\] \| "\[value of first\]"/);
  expect(ticket.request).toEqual({ method: 'POST', path: '/fail/[hidden]', query: ['t'], fields: ['pin'] });
});

test.each([
  "Cannot read properties of undefined (reading 'currentShoppingBasket')",
  'duplicate key value violates unique constraint "image_category_id_v2_unique"',
  'SQLITE_CONSTRAINT_FOREIGNKEY: FOREIGN KEY constraint failed',
  "ENOENT: no such file or directory, open '/var/lib/shop/a-rather-long-file-name.json'",
])('an ordinary message stays whole: %s', (message) => {
  expect(scrubberFor(undefined).message(message)).toBe(message);
});

test('no value of a JSON body is left in a message, at any depth or length', () => {
  const none = { entries: () => [], history: () => [] };
  const scrub = (body, message) =>
    scrubberFor({ request: { headers: {}, query: [], body }, cookie: none, session: none, post: none }).message(
      message,
    );
  const secret = fc.string({ unit: fc.constantFrom(...'αβγ"\\%😀'), minLength: 4, size: 'medium' });
  fc.assert(
    fc.property(secret, secret, fc.string(), (one, other, around) => {
      const message = [around, one + other, JSON.stringify(other), around].join(' ');
      expect(scrub({ a: [{ b: one }], c: other }, message)).not.toMatch(/[αβγ😀]/u);
    }),
  );
  expect(scrub({ a: 'αβ'.repeat(1e5) }, `Bad: ${'αβ'.repeat(1e5)}`)).toBe('Bad: [value of a]…');
  expect(scrub(Array(5000).fill('plum'), 'Bad: plum')).toMatch(/^\[hidden: .*too many values/);
  const alike = Array.from({ length: 1900 }, (_, index) => `aaaaaaaa "${index}`);
  expect(scrub(alike, 'a'.repeat(4000))).toMatch(/^\[hidden: .*too many values/);
});
