import { AsyncLocalStorage } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { serveApp, Visitor } from '../support/visitor.ts';

const { Cache, createApp, HTTPRedir, HTTPResponse, Page, Refreshable } = ctk;

/** Serves `handler` through a cache. `/login` starts a session, and `/note` leaves a flash message. */
async function start(handler, options, app = createApp()) {
  const cache = new Cache();
  const counted = vi.fn(handler);
  app
    .publish('', cache.page(60, counted, options), { method: ['GET', 'POST'] })
    .publish('^/login$', ({ session }) => session.set('user', 'Ane') ?? 'In')
    .publish('^/note$', () => ctk.flash('For you') ?? new HTTPRedir('/'));
  const origin = await serveApp(app);
  return { cache, runs: () => counted.mock.calls.length, newVisitor: () => new Visitor(origin) };
}

const statusOf = ({ headers }) => headers.get('cache-status');

test('visitors share one rendering, each with a cookie and a CSRF token of their own', async () => {
  const { runs, newVisitor } = await start(({ request }) => (request.method === 'GET' ? new Page().add('News') : {}));
  const visitors = [newVisitor(), newVisitor(), newVisitor()];
  const pages = await Promise.all(visitors.map((visitor) => visitor.open()));
  expect(runs()).toBe(1);
  expect(pages.map(statusOf).sort()).toEqual(['ctk; fwd=miss', 'ctk; hit', 'ctk; hit']);
  expect(Object.fromEntries(pages[2].headers)).toMatchObject({
    'content-type': 'text/html; charset=utf-8',
    'cache-control': 'no-store',
  });
  expect(new Set(visitors.map(({ token }) => token)).size).toBe(3);
  for (const visitor of visitors) expect((await visitor.post('/')).status).toBe(200);
  expect(runs()).toBe(4);
});

test('a page lasts for its time, or until it is cleared', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  let count = 0;
  const { cache, newVisitor } = await start(() => ({ count: ++count }));
  const visitor = newVisitor();
  const counts = async () => [(await visitor.fetch('/news/1')).json.count, (await visitor.fetch('/shop')).json.count];
  expect([await counts(), await counts()]).toEqual([
    [1, 2],
    [1, 2],
  ]);
  await cache.clearPages('/news');
  expect(await counts()).toEqual([3, 2]);
  vi.advanceTimersByTime(60_000);
  expect(await counts()).toEqual([4, 5]);
  await cache.clear();
  expect(await counts()).toEqual([6, 7]);
  expect(visitor.cookies.size).toBe(0);
});

test('each query, language, theme, region, named header and named cookie has its own copy', async () => {
  ctk.i18n.add('eu', { 'Fresh bread': 'Ogi berria' });
  const handler = ({ request, cookie }) => {
    const words = [ctk._('Fresh bread'), request.query.get('q'), request.headers['x-shop'], cookie.get('coin')];
    return new Page().add(new Refreshable({ id: 'part' }).add(`[${words}]`));
  };
  const { runs, newVisitor } = await start(handler, { headers: ['X-Shop'], cookies: ['coin'] });
  const cases = [
    ['/', {}, '<!doctype'],
    ['/?q=rye', {}, '[Fresh bread,rye,,]'],
    ['/', { 'accept-language': 'eu' }, '[Ogi berria,,,]'],
    ['/', { cookie: 'ctk_theme=dark' }, 'data-theme="dark"'],
    ['/', { 'ctk-region': 'part' }, /^\[Fresh bread,,,\]$/],
    ['/', { 'x-shop': 'Getxo' }, '[Fresh bread,,Getxo,]'],
    ['/', { cookie: 'coin=yen' }, '[Fresh bread,,,yen]'],
  ];
  for (const [path, headers, expected] of [...cases, ...cases]) {
    const answer = await newVisitor().fetch(path, { headers });
    expect(answer.text).toMatch(expected);
    expect(answer.headers.has('ctk-region')).toBe('ctk-region' in headers);
  }
  expect(runs()).toBe(cases.length);
});

test('a shared page cannot learn who asked for it, by any way', async () => {
  const [users, ambient] = [new WeakMap(), new AsyncLocalStorage()];
  const app = createApp()
    .guard((context) => Boolean(users.set(Object.assign(context, { user: 'Ane' }), 'Ane').set(context.session, 'Ane')))
    .around((_, handle) => ambient.run('Ane', handle));
  const pry = async (context) => {
    const { headers, ip } = ctk.request;
    const late = await Promise.resolve().then(() => ambient.getStore());
    const kept = [
      ctk.session.get('user'),
      ctk.cookie.get('user'),
      context.user,
      users.get(context),
      users.get(context.session),
      late,
    ];
    return [...kept, headers['x-user'], headers.authorization, headers.cookie, ip].join('');
  };
  const visitor = (await start(pry, { everyone: true }, app)).newVisitor();
  await visitor.fetch('/login');
  visitor.cookies.set('user', 'Ane');
  const answer = await visitor.fetch('/', { headers: { 'x-user': 'Ane', authorization: 'Bearer Ane' } });
  expect([statusOf(answer), answer.text]).toEqual(['ctk; fwd=miss', '']);
});

test('what a guard or a validation made for one user does not reach another', async () => {
  class Basket {
    readonly #owner = ctk.request.headers['x-user'];
    owner = () => this.#owner;
  }
  const cache = new Cache();
  const ownConfig = (context) => {
    context.cfg = new ctk.Config();
    context.cfg.set('owner', context.request.headers['x-user']);
    return true;
  };
  const validation = ctk.z.object({}).transform(() => new Basket());
  const app = createApp()
    .publish(
      '^/basket$',
      cache.page(60, ({ data }) => data.owner()),
      { method: 'GET', validation },
    )
    .publish(
      '^/draft$',
      cache.page(60, ({ cfg }) => cfg.get('owner')),
      { guard: ownConfig },
    );
  const owners = [];
  for (const url of ['/basket', '/draft'])
    for (const user of ['Ane', 'Jon'])
      owners.push((await app.fastify.inject({ url, headers: { 'x-user': user } })).body);
  expect(owners).toEqual(['Ane', 'Jon', 'Ane', 'Jon']);
});

test("a page that is published during a user's request does not keep that user", async () => {
  const ambient = new AsyncLocalStorage();
  const { newVisitor } = await ambient.run('Ane', start, () => `Hello ${ambient.getStore() ?? 'you'}`);
  expect((await newVisitor().fetch('/')).text).toBe('Hello you');
});

test('a visitor with a session or credentials gets a page of their own, which is not kept', async () => {
  const greet = ({ session, request }) => `Hello ${session.get('user') ?? request.headers.authorization ?? 'you'}`;
  const { newVisitor } = await start(greet);
  const ane = newVisitor();
  await ane.fetch('/login');
  const round = async () => [
    (await ane.fetch('/')).text,
    (await newVisitor().fetch('/', { headers: { authorization: 'Jon' } })).text,
    (await newVisitor().fetch('/')).text,
  ];
  expect([await round(), await round()]).toEqual(Array(2).fill(['Hello Ane', 'Hello Jon', 'Hello you']));
});

test('a flash message reaches its owner alone, even on a page for everyone', async () => {
  const { newVisitor } = await start(() => new Page(), { everyone: true });
  const [owner, other] = [newVisitor(), newVisitor()];
  await owner.fetch('/note');
  const pages = [await owner.open(), await other.open(), await owner.open()];
  expect(pages.map(({ text }) => text.includes('For you'))).toEqual([true, false, false]);
});

test.each([
  ['sets a cookie', ({ cookie }) => cookie.set('id', 'new') ?? 'Hi'],
  ['sets one by a header', () => new HTTPResponse({ headers: { 'Set-Cookie': 'id=new' } })],
  ['changes the session', ({ session }) => session.set('seen', true) ?? 'Hi'],
  ['has a flash message', () => ctk.flash('Hi') ?? new Page()],
  ['has a signed form', () => new ctk.Submitter('/').add(new ctk.TextField({ name: 'a' }))],
  ['is a stream', () => new HTTPResponse({ body: Readable.from(['Hi']) })],
  ['is a redirection', () => new HTTPRedir('/login')],
  ['is an error', () => Promise.reject(new ctk.HTTPError(404))],
])('an answer that %s is made for each visitor, after one trial', async (_, handler) => {
  const { runs, newVisitor } = await start(handler);
  const answers = [await newVisitor().fetch('/'), await newVisitor().fetch('/')];
  expect([answers.map(statusOf), runs()]).toEqual([[null, null], 3]);
  expect(answers.map(({ status }) => status < 500)).toEqual([true, true]);
});

test('guards run on every hit, and two handlers at one address share nothing', async () => {
  const cache = new Cache();
  const [staff, guest] = ['Staff', 'Guest'].map((text) => cache.page(60, () => text));
  const choose = (context) => (context.request.headers['x-role'] === 'staff' ? staff : guest)(context);
  const app = createApp().publish('', choose, { guard: ({ request }) => 'x-role' in request.headers });
  const ask = (role) => app.fastify.inject({ url: '/', headers: role ? { 'x-role': role } : {} });
  expect([(await ask('staff')).body, (await ask('guest')).body, (await ask()).statusCode]).toEqual([
    'Staff',
    'Guest',
    403,
  ]);
});

test("a page in a store serves the next process, unless it names another release's assets", async () => {
  const store = ctk.memoryStore();
  const ask = async () => {
    const app = createApp().publish(
      '',
      new Cache({ store }).page(60, () => new Page()),
    );
    return (await app.fastify.inject('/')).headers['cache-status'];
  };
  expect([await ask(), await ask()]).toEqual(['ctk; fwd=miss', 'ctk; hit']);
  const [key] = await store.keys('');
  await store.set(key, (await store.get(key)).replace(/[\da-f]{12}-ctk\.js/g, '000000000000-ctk.js'), 60);
  expect([await ask(), await ask()]).toEqual(['ctk; fwd=miss', 'ctk; hit']);
});
