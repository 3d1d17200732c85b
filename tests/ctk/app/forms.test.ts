import fs from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  Checkbox,
  CheckCfg,
  ComboCfg,
  Config,
  cfgApplyPost,
  createApp,
  Page,
  Refreshable,
  Submitter,
  TextCfg,
  TextCfgPassword,
  TextField,
  ValidationError,
  z,
} from '../../../ctk/index.ts';
import { tempDir } from '../../support/files.ts';
import { serveApp, Visitor, visit } from '../../support/visitor.ts';

function formApp(fields, handler, validation, options) {
  return createApp(options)
    .publish('', () => new Page().add(new Submitter('/apply').add(fields())))
    .publish('^/(apply|other)$', handler, { method: 'POST', validation });
}

async function openForm(...args) {
  const visitor = await visit(formApp(...args));
  const page = await visitor.open();
  return { visitor, page, submit: (fields) => visitor.post('/apply', fields, page) };
}

const echo = ({ data }) => ({ ret: 'ok', data });

describe('validation', () => {
  const schema = z.object({
    copies: z.coerce.number().int().min(0).max(9),
    notify: z.coerce.boolean(),
    name: z.string().trim().min(1, 'Enter a name.'),
    note: z.string().optional(),
    tags: z.array(z.number()),
  });

  test('a zod object gives typed data, decoded once, and normalising is success', async () => {
    const { submit } = await openForm(() => [], echo, schema);
    expect(await submit('copies=3&notify=0&name=+%2541+&note=&tags=1&tags=2&extra=x')).toMatchObject({
      status: 200,
      json: { ret: 'ok', data: { copies: 3, notify: false, name: '%41', tags: [1, 2] }, updates: { name: '%41' } },
    });
  });

  test.each([
    ['12', 'Enter a number that is at most 9.'],
    ['x', 'Enter a number.'],
    ['', expect.any(String)],
    [' ', expect.any(String)],
  ])('copies = %j is 422 with every error, and the handler does not run', async (copies, message) => {
    const handler = vi.fn();
    const { submit } = await openForm(() => [], handler, schema);
    expect(await submit({ copies, name: '' })).toMatchObject({
      status: 422,
      json: { errors: { copies: message, name: 'Enter a name.' } },
    });
    expect(handler).not.toHaveBeenCalled();
  });

  test('a record of schemas checks the fields that were posted', async () => {
    const { submit } = await openForm(() => [], echo, { a: z.number(), b: z.string().min(1) });
    expect((await submit({ a: '1' })).json.data).toEqual({ a: 1 });
    expect((await submit({ b: '' })).json.errors).toEqual({ b: 'A value is required.' });
  });

  test("CTK's list chains validators, and skips empty values unless told not to", async () => {
    const refuse = (value) => {
      throw new Error(`Not "${value}".`);
    };
    const list = [
      ['path', (value) => value.replace(/\/$/, '')],
      ['path!\\d', async (value) => value.toUpperCase()],
      ['never', refuse],
      ['always', Object.assign((value) => refuse(value), { checkOnNoValue: true })],
    ];
    const { submit } = await openForm(() => [], echo, list);
    expect((await submit({ 'path!1': '/a/', mypath: '/b/', never: '' })).json).toEqual({
      ret: 'ok',
      data: { 'path!1': '/A', mypath: '/b/', never: '' },
      updates: { 'path!1': '/A' },
    });
    expect((await submit({ never: 'x', always: '' })).json.errors).toEqual({ never: 'Not "x".', always: 'Not "".' });
  });

  test('a JSON body goes through the same validation', async () => {
    const visitor = await visit(createApp().publish('', echo, { validation: schema, csrf: false }));
    const send = (data) =>
      visitor.fetch('/', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(data),
      });
    expect((await send({ copies: 2, notify: true, name: 'a', tags: [4] })).json.data).toEqual({
      copies: 2,
      notify: true,
      name: 'a',
      tags: [4],
    });
    expect((await send({ copies: { evil: 1 }, name: 'a' })).status).toBe(422);
  });

  test('required is enforced on the server too', async () => {
    const fields = () => [
      new TextField({ name: 'a', class: 'required' }),
      new Checkbox({ name: 'terms', required: true }),
    ];
    const { submit } = await openForm(fields, echo);
    expect(Object.keys((await submit({ a: ' ', terms: '0' })).json.errors)).toEqual(['a', 'terms']);
    expect((await submit({ a: 'x', terms: '1' })).status).toBe(200);
  });

  test('a handler can refuse a field itself', async () => {
    const { submit } = await openForm(
      () => [],
      () => Promise.reject(new ValidationError({ name: 'Taken.' })),
    );
    expect(await submit({})).toMatchObject({ status: 422, json: { errors: { name: 'Taken.' } } });
  });

  test('without the script, a form returns to its page or lists its errors', async () => {
    const { visitor } = await openForm(() => [], echo, z.object({ n: z.number() }));
    const headers = { accept: 'text/html', referer: `${visitor.origin}/page?a=1` };
    const send = (n) =>
      visitor.fetch('/apply', { method: 'POST', headers, body: new URLSearchParams({ n, _ctk_csrf: visitor.token }) });
    expect((await send('1')).headers.get('location')).toBe('/page?a=1');
    expect(await send('x')).toMatchObject({ status: 422, text: expect.stringContaining('n: Enter a number.') });
  });
});

describe('CSRF', () => {
  test("a post needs its own session's token", async () => {
    const { visitor, submit } = await openForm(() => [], echo);
    const stranger = new Visitor(visitor.origin);
    await stranger.open();
    for (const token of ['', stranger.token]) {
      expect((await visitor.post('/apply', {}, { headers: { 'x-csrf-token': token } })).status).toBe(403);
    }
    expect((await visitor.post('/apply', {}, { headers: { cookie: '' } })).status).toBe(403);
    expect((await submit({})).status).toBe(200);
  });

  test.each([{ origin: 'http://127.0.0.1:1' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }])(
    'a post with %j is refused despite its token',
    async (headers) => {
      const { visitor } = await openForm(() => [], echo);
      expect((await visitor.post('/apply', {}, { headers })).status).toBe(403);
      expect((await visitor.post('/apply', {}, { headers: { origin: visitor.origin } })).status).toBe(200);
    },
  );
});

test('a session keeps values for one browser, and its old id dies on regenerate', async () => {
  const app = createApp()
    .publish('^/set$', ({ session }) => [session.set('user', 'ane')])
    .publish('^/regenerate$', ({ session }) => [session.regenerate()])
    .publish('^/destroy$', ({ session }) => [session.destroy()])
    .publish('', ({ session }) => session.get('user') ?? 'nobody');
  const visitor = await visit(app);
  const thief = new Visitor(visitor.origin);
  const who = async () => [(await visitor.fetch('/')).text, (await thief.fetch('/')).text];
  await visitor.fetch('/set');
  expect(await who()).toEqual(['ane', 'nobody']);
  thief.cookies = new Map(visitor.cookies);
  await visitor.fetch('/regenerate');
  expect(await who()).toEqual(['ane', 'nobody']);
  thief.cookies = new Map(visitor.cookies);
  await visitor.fetch('/destroy');
  expect(await who()).toEqual(['nobody', 'nobody']);
});

test('a request that outlasts a logout does not bring the session back', async () => {
  const slow = [];
  const app = createApp()
    .publish('^/in$', ({ session }) => [session.set('user', 'ane')])
    .publish('^/out$', ({ session }) => [session.destroy()])
    .publish('^/slow$', ({ session }) => new Promise((resolve) => slow.push(() => resolve([session.set('seen', 1)]))))
    .publish('', ({ session }) => session.get('user') ?? 'nobody');
  const visitor = await visit(app);
  await visitor.fetch('/in');
  const oldCookies = new Map(visitor.cookies);
  const pending = visitor.fetch('/slow');
  await expect.poll(() => slow).toHaveLength(1);
  await visitor.fetch('/out');
  slow[0]();
  await pending;
  visitor.cookies = oldCookies;
  expect((await visitor.fetch('/')).text).toBe('nobody');
});

describe('cfgApplyPost', () => {
  const TEXT = 'site!name = old\nsite!note = hello\nsite!key = hunter2\n';
  const fields = () => [
    new TextCfg('site!name'),
    new TextCfg('site!note'),
    new TextCfg('site!locked', { disabled: true }),
    new TextCfgPassword('site!key'),
    new TextCfg('site!shown', { readonly: true }),
    new ComboCfg('site!size', ['s', 'm']),
    new Refreshable({ id: 'more' }).register(() => new CheckCfg('site!live', true)),
  ];
  const open = async (validation) => {
    const config = Config.parse(TEXT);
    return { config, ...(await openForm(fields, cfgApplyPost, validation, { config })) };
  };

  test('stores normalised values, removes emptied ones, and keeps a secret that it never showed', async () => {
    const { config, page, submit } = await open({ 'site!name': z.string().toLowerCase() });
    expect(page.text).not.toContain('hunter2');
    const reply = await submit({
      'site!name': 'NEW',
      'site!note': '',
      'site!key': '',
      'site!live': '0',
      'site!shown': 'x',
    });
    expect(reply.json).toMatchObject({ ret: 'ok', modified: true });
    expect(config.serialize()).toBe('site!name = new\nsite!key = hunter2\nsite!live = 0\n');
  });

  test.each([
    ['a key that was not rendered', { 'server!user': 'root' }, 403],
    ['a disabled field', { 'site!locked': 'x' }, 403],
    ['a choice that was not offered', { 'site!size': 'xl' }, 422],
    ['a line break', { 'site!note': 'a\nserver!user = root' }, 422],
  ])('%s changes nothing', async (_, extra, status) => {
    const { config, submit } = await open();
    expect((await submit({ 'site!name': 'new', ...extra })).status).toBe(status);
    expect(config.serialize()).toBe(TEXT);
  });

  test('a field list is no good when altered, at another address or in another session', async () => {
    const { config, visitor, page } = await open();
    const change = { 'site!name': 'new' };
    const list = Buffer.from('[["site!name",{}]]').toString('base64url');
    const stranger = new Visitor(visitor.origin);
    await stranger.open();
    const attempts = [
      visitor.post('/apply', change, { manifests: [page.manifests[0].replace(/^[^.]+/, list)] }),
      visitor.post('/other', change, page),
      stranger.post('/apply', change, page),
    ];
    expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual([403, 403, 403]);
    expect(config.hasChanged()).toBe(false);
  });

  test('a form rendered by one process is taken by the next, through a private secret file', async () => {
    const state = tempDir();
    vi.stubEnv('CTK_SECRET', '').stubEnv('XDG_STATE_HOME', state);
    onTestFinished(() => vi.unstubAllEnvs());
    const { config, visitor, page } = await open();
    visitor.origin = await serveApp(formApp(fields, cfgApplyPost, undefined, { config }));
    expect((await visitor.post('/apply', { 'site!name': 'new' }, page)).status).toBe(200);
    expect(fs.statSync(`${state}/ctk/secret-v1`).mode & 0o777).toBe(0o600);
  });
});
