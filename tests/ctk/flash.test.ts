import { expect, onTestFinished, test, vi } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { visit } from '../support/visitor.ts';

const { AppShell, createApp, flash, HTTPError, HTTPRedir, Notice, Page, Refreshable } = ctk;

const shown = ({ text }) =>
  [...text.matchAll(/ctk-notice-(\w+) ctk-flash".*?<div>(.*?)<\/div>/gs)].map(([, kind, words]) => `${kind}: ${words}`);

/** A visitor who has opened `/`. `/act` takes any method. */
async function start(act, page = () => new Page().add('Home')) {
  const app = createApp()
    .publish('^/$', page)
    .publish('^/act$', act, { method: ['GET', 'POST'] });
  const visitor = await visit(app);
  await visitor.open();
  return visitor;
}

function saveAndLeave() {
  flash('Saved <b>');
  flash('Nearly full', 'warning');
  return new HTTPRedir('/');
}
const BOTH = ['success: Saved &lt;b&gt;', 'warning: Nearly full'];

test.each([
  ['Page', () => new Page().add('Home')],
  ['AppShell', () => new AppShell({ brand: 'Shop', title: 'Home' })],
  ['Template', () => new Page({ template: new ctk.Template({ content: '<head>%(head)s</head>%(body)s' }) })],
  ['lone widget', () => new ctk.Box('Home')],
])('messages show once, as text, on the next %s of that visitor alone', async (_, page) => {
  const visitor = await start(saveAndLeave, page);
  expect((await visitor.post('/act')).json).toEqual({ ret: 'ok', redirect: '/' });
  expect(await (await fetch(visitor.origin)).text()).not.toContain('Saved');
  expect(shown(await visitor.open())).toEqual(BOTH);
  expect(shown(await visitor.open())).toEqual([]);
});

test('a post that stays brings its messages at once, and leaves none', async () => {
  const visitor = await start(() => flash('Saved'));
  expect((await visitor.post('/act')).json).toEqual({ ret: 'ok', flash: [{ message: 'Saved', kind: 'success' }] });
  expect(shown(await visitor.open())).toEqual([]);
});

test('without the script, they show on the page that the form returns to', async () => {
  const visitor = await start(() => flash('Saved'));
  const answer = await visitor.post('/act', {}, { headers: { 'ctk-request': '', accept: 'text/html' } });
  expect([answer.status, shown(await visitor.open())]).toEqual([303, ['success: Saved']]);
});

test("a page shows its own messages; a refresh neither repeats them nor shifts the page's ids", async () => {
  const visitor = await start(({ request }) => {
    if (!request.query.has('quiet')) flash('Welcome', 'information');
    return new Page().add(
      new Refreshable({ id: 'part' }).add('Part'),
      ctk.html`${{ render: () => new Notice().render() }}`,
    );
  });
  const page = await visitor.open('/act');
  expect(shown(page)).toEqual(['information: Welcome']);
  expect((await visitor.region('/act', 'part')).text).toBe('Part');
  const quiet = await visitor.open('/act?quiet');
  expect(shown(quiet)).toEqual([]);
  for (const { text } of [page, quiet]) expect(text.match(/ctk-notice-\d/g)).toEqual(['ctk-notice-1']);
});

test('nothing uses a message up but a page that a person sees once', async () => {
  const answers = {
    save: saveAndLeave,
    json: () => ({ rows: [] }),
    kept: () => new ctk.HTTPCacheable(60, { body: new Page() }),
    empty: () => new ctk.PageEmpty(),
    text: () => ctk.renderToString(new Page()),
    region: () => new Page().add(new Refreshable({ id: 'part' })),
  };
  const visitor = await start(({ request }) => answers[request.query.get('as')]());
  await visitor.post('/act?as=save');
  const others = [
    ...(await Promise.all(['json', 'kept', 'empty', 'text'].map((name) => visitor.fetch(`/act?as=${name}`)))),
    await visitor.region('/act?as=region', 'part'),
    await visitor.fetch('/', { method: 'HEAD' }),
    await visitor.fetch('/', { headers: { 'sec-purpose': 'prefetch' } }),
    await visitor.fetch('/lost.png', { headers: { 'sec-fetch-dest': 'image' } }),
    await visitor.fetch('/lost.png', { headers: { accept: 'image/webp,*/*;q=0.8' } }),
  ];
  expect(others.filter(({ text }) => text.includes('Saved'))).toEqual([]);
  expect(shown(await visitor.open())).toEqual(BOTH);
});

test.each([
  ['an exception', () => JSON.parse('{'), undefined],
  ['an exception while rendering', () => new Page().add({ render: () => JSON.parse('{') }), undefined],
  ['an HTTP error', () => new HTTPError(409), [{ message: 'Nearly full', kind: 'warning' }]],
  [
    'a refused form',
    () => Promise.reject(new ctk.ValidationError({ a: 'No.' })),
    [{ message: 'Nearly full', kind: 'warning' }],
  ],
])('%s leaves no word of success', async (_, fail, left) => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const visitor = await start(() => saveAndLeave() && fail());
  expect((await visitor.post('/act')).json.flash).toEqual(left);
  expect(shown(await visitor.open('/act'))).toEqual(left ? ['warning: Nearly full'] : []);
  expect(shown(await visitor.open())).toEqual([]);
});

test('a message outlives a logout, and those from before it do not', async () => {
  const visitor = await start(({ request, session }) => {
    if (request.method === 'POST') session.destroy();
    flash(request.method === 'POST' ? 'Logged out' : 'For Ane');
    return new HTTPRedir('/');
  });
  await visitor.open('/act');
  await visitor.post('/act');
  expect(shown(await visitor.open())).toEqual(['success: Logged out']);
});

test("a program's post starts no session for a message", async () => {
  const visitor = await visit(createApp().publish('', saveAndLeave, { method: 'POST', csrf: false }));
  expect((await visitor.fetch('/', { method: 'POST' })).headers.getSetCookie()).toEqual([]);
});

test('the latest ten different messages are kept, each cut to 1000 characters', async () => {
  const visitor = await start(() => {
    for (let count = 0; count < 60; count++) flash(`Row ${count >> 1}`);
    flash(`${'x'.repeat(999)}😀😀`);
    return new HTTPRedir('/');
  });
  await visitor.post('/act');
  const messages = shown(await visitor.open());
  expect([messages.length, messages[0], messages[9]]).toEqual([10, 'success: Row 21', `success: ${'x'.repeat(999)}…`]);
});

test('a wrong call is named', () => {
  expect(() => flash('Saved', 'good')).toThrow(/Choose one of: success, information, warning, error/);
  expect(() => flash(new Notice())).toThrow(/is a string/);
  expect(() => flash('Saved')).toThrow(/while a request is being handled/);
});
