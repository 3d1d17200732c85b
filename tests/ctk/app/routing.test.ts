import { Readable } from 'node:stream';
import createFastify from 'fastify';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  Box,
  cookie,
  createApp,
  HTTPCacheable,
  HTTPError,
  HTTPRedir,
  HTTPResponse,
  HTTPXSendfile,
  Link,
  Page,
  post,
  request,
  Submitter,
  TextField,
} from '../../../ctk/index.ts';
import { takenPort } from '../../support/ports.ts';
import { Visitor, visit } from '../../support/visitor.ts';

describe('routes', () => {
  const patterns = [
    '',
    '^/item/(.*)$',
    '^/item/new$',
    '/docs',
    '^/docs/(\\d+)',
    '^/user/(?P<name>[^/]+)$',
    /^\/CASE$/i,
  ];

  test.each([
    ['/', ''],
    ['/other/page', ''],
    ['/item/7', '^/item/(.*)$'],
    ['/item/new', '^/item/new$'],
    ['/item/new/?a=1', '^/item/new$'],
    ['/docs/intro', '/docs'],
    ['/docs/12/edit', '^/docs/(\\d+)'],
    ['/docsmith', ''],
    ['/x/docs', ''],
    ['/case', '/^\\/CASE$/i'],
  ])('%s goes to %j', async (path, expected) => {
    const app = createApp();
    for (const pattern of patterns) app.publish(pattern, () => ({ pattern: String(pattern) }));
    expect((await (await visit(app)).fetch(path)).json).toEqual({ pattern: expected });
  });

  test('a route for the root wins over the fallback', async () => {
    const visitor = await visit(
      createApp()
        .publish('', () => 'fallback')
        .publish('^/$', () => 'home'),
    );
    expect([(await visitor.fetch('/')).text, (await visitor.fetch('/x')).text]).toEqual(['home', 'fallback']);
  });

  test('groups arrive decoded once, by position and by name', async () => {
    const app = createApp().publish('^/(?<who>[^/]+)/(\\d+)?x$', ({ params }) => [params[0], params.who, params[1]]);
    expect((await (await visit(app)).fetch('/Jos%C3%A9%2541/x')).json).toEqual(['José%41', 'José%41', '']);
  });

  test('a wrong method is 405 with Allow, even with a fallback; an unknown path is 404', async () => {
    const app = createApp().publish('^/apply$', () => {}, { method: 'POST' });
    const visitor = await visit(app);
    expect((await visitor.fetch('/absent')).status).toBe(404);
    app.publish('', () => 'page');
    const { status, headers } = await visitor.fetch('/apply');
    expect([status, headers.get('allow')]).toEqual([405, 'POST']);
    expect(await visitor.fetch('/', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' });
  });

  test('publishing again replaces, and unpublish removes', async () => {
    const app = createApp()
      .publish('^/a$', () => 'one')
      .publish('^/a$', () => 'two');
    const visitor = await visit(app);
    expect((await visitor.fetch('/a')).text).toBe('two');
    app.unpublish('^/a$');
    expect((await visitor.fetch('/a')).status).toBe(404);
  });

  test('a class is made once, and its call method answers', async () => {
    class Counter {
      count = 0;
      call() {
        return String(++this.count);
      }
    }
    const visitor = await visit(createApp().publish('', Counter));
    expect([(await visitor.fetch('/')).text, (await visitor.fetch('/')).text]).toEqual(['1', '2']);
  });

  test('a guard answers before any route, and false refuses', async () => {
    const app = createApp()
      .guard(({ request }) => (request.path === '/away' ? new HTTPRedir('/open') : request.path === '/open'))
      .publish('', () => 'page');
    const visitor = await visit(app);
    const statuses = ['/open', '/away', '/closed'].map(async (path) => (await visitor.fetch(path)).status);
    expect(await Promise.all(statuses)).toEqual([200, 307, 403]);
  });
});

test.each([undefined, null, 'ane', 1])('a guard that returns %j refuses', async (verdict) => {
  const visitor = await visit(
    createApp()
      .guard(() => verdict)
      .publish('', () => 'page'),
  );
  expect((await visitor.fetch('/')).status).toBe(403);
});

test('reading a field as a property says how to read it', async () => {
  const visitor = await visit(
    createApp().publish('', async () =>
      Promise.resolve()
        .then(() => cookie.user)
        .catch(String),
    ),
  );
  expect((await visitor.fetch('/')).text).toContain("Did you mean cookie.get('user')?");
});

describe('responses', () => {
  const answer = async (handler) => (await visit(createApp().publish('', handler))).fetch('/');

  test('a page runs under a policy without unsafe sources, and its assets are cached for good', async () => {
    const visitor = await visit(createApp().publish('', () => new Page().add('Hi').render()));
    const { headers, text } = await visitor.fetch('/');
    expect(headers.get('content-security-policy')).toMatch(/^default-src 'self'(?!.*unsafe)/);
    const script = await visitor.fetch(/src="(.*?)"/.exec(text)[1]);
    expect(script.headers.get('content-type')).toMatch(/javascript/);
    expect(script.headers.get('cache-control')).toMatch(/immutable/);
  });

  test('a string is plain text, and a lone widget gets a page', async () => {
    expect((await answer(() => '<b>')).headers.get('content-type')).toMatch(/^text\/plain/);
    expect((await answer(() => new Box('Hi'))).text).toMatch(/^<!doctype html>.*>Hi<\/div>/s);
  });

  test('HTTP responses carry their status and headers, and cookies too', async () => {
    const made = await answer(() => {
      cookie.set('a', 'b c');
      return new HTTPResponse({
        status: 201,
        headers: { 'Content-Type': 'text/csv' },
        body: Readable.from(['a,', 'b']),
      });
    });
    expect([made.status, made.text, made.headers.get('content-type')]).toEqual([201, 'a,b', 'text/csv']);
    expect(made.headers.get('set-cookie')).toBe('a=b%20c; Path=/; HttpOnly; SameSite=Lax');
    expect((await answer(() => new HTTPCacheable(60, { body: 'x' }))).headers.get('cache-control')).toBe(
      'private, max-age=60',
    );
    expect((await answer(() => new HTTPXSendfile('/srv/a.pdf'))).headers.get('x-sendfile')).toBe('/srv/a.pdf');
    const refused = await answer(() => Promise.reject(new HTTPError(410, '<gone>')));
    expect([refused.status, refused.text]).toEqual([410, expect.stringContaining('&lt;gone&gt;')]);
  });

  test.each([
    ['/año\r\nX: 1', '/a%C3%B1o%0D%0AX:%201'],
    ['java\nscript:alert(1)', 'about:blank#blocked'],
  ])('a redirection to %j stays one safe header', async (target, location) => {
    expect((await answer(() => new HTTPRedir(target))).headers.get('location')).toBe(location);
  });

  test.each([
    ['an exception', () => JSON.parse('the password')],
    ['a header with a line break', () => new HTTPResponse({ headers: { A: 'the password\r\nB: 1' } })],
    ['a handler that returns nothing', () => {}],
  ])('%s is logged under an id, and the visitor sees only that', async (_, handler) => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const { status, text } = await answer(handler);
    expect([status, text.includes('password')]).toEqual([500, false]);
    expect(text).toContain(`error ${log.mock.calls[0][1]}`);
  });

  test('a body past the limit is refused by name', async () => {
    const visitor = await visit(createApp({ bodyLimit: 100 }).publish('', () => {}, { method: 'POST' }));
    expect(await visitor.post('/', { a: 'x'.repeat(200) })).toMatchObject({
      status: 413,
      json: { message: expect.stringContaining('100 bytes') },
    });
  });
});

test('request, post and cookie each follow their own request across awaits', async () => {
  const waiting = [];
  const handler = async () => {
    await new Promise((resolve) => waiting.push(resolve) === 2 && waiting.map((release) => release()));
    return [request.path, post.get('n'), cookie.get('who')];
  };
  const visitor = await visit(createApp().publish('', handler, { method: 'POST', csrf: false }));
  const ask = async (n) => (await visitor.post(`/${n}`, { n }, { headers: { cookie: `who=${n}` } })).json;
  expect(await Promise.all([ask('a'), ask('b')])).toEqual([
    ['/a', 'a', 'a'],
    ['/b', 'b', 'b'],
  ]);
  expect(() => post.get('n')).toThrow(/while a request is being handled/);
});

test('as a Fastify plug-in, routes, links, forms, assets and cookies all follow the prefix', async () => {
  const form = () => new Submitter('/apply').add(new TextField({ name: 'a', required: true }));
  const app = createApp()
    .publish('^/$', () => new Page().add(new Link('/next'), form()))
    .publish('^/apply$', () => new HTTPRedir('/done'), { method: 'POST' });
  const host = createFastify()
    .get('/', () => 'host')
    .register(app.plugin, { prefix: '/tools' });
  const visitor = new Visitor(await host.listen({ host: '127.0.0.1', port: 0 }));
  onTestFinished(() => host.close());

  const page = await visitor.open('/tools');
  expect(page.text).toMatch(/href="\/tools\/next".*action="\/tools\/apply"/s);
  expect(page.headers.get('set-cookie')).toContain('Path=/tools;');
  expect((await visitor.fetch(/src="(.*?)"/.exec(page.text)[1])).status).toBe(200);
  expect((await visitor.post('/tools/apply', {}, page)).status).toBe(422);
  expect((await visitor.post('/tools/apply', { a: '1' }, page)).json.redirect).toBe('/tools/done');
  expect((await visitor.fetch('/')).text).toBe('host');
});

test('a taken port is a plain sentence', async () => {
  const port = await takenPort();
  await expect(createApp().run({ port })).rejects.toThrow(`Port ${port} on 127.0.0.1 is already in use.`);
});

test('wrappers run around a handler, the first outermost, and not for a request that a guard refuses', async () => {
  const app = createApp().publish('', () => 'page');
  app.guard(({ request }) => request.path !== '/closed');
  for (const name of ['a', 'b']) app.around(async (_context, handle) => `${name}(${await handle()})`);
  const visitor = await visit(app);
  expect((await visitor.fetch('/')).text).toBe('a(b(page))');
  expect((await visitor.fetch('/closed')).text).not.toContain('a(');
});
