// Own process: it publishes on the default application.
import net from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import * as ctk from '../../../ctk/index.ts';
import { visit } from '../../../ctk/testing/index.ts';

const { Box, Button, createApp, Dialog, HTTPRedir, html, JS, Link, Page, Refreshable, Submitter, TextField } = ctk;
const POST = { method: 'POST' };
const appWith = (build) => createApp().publish('^/$', (context) => new Page({ title: 'A & B' }).add(build(context)));
const open = (app) => visit(app, { prefix: '/in/tools' }).open();

test('a page gives its status, title, tables and the text that a user sees', async () => {
  const page = await open(
    appWith(() => [
      html`<h1>Files</h1><p>One <b>${'<two>'}</b></p><details><summary>More</summary>folded</details>`,
      new Box({ hidden: true }, 'hidden'),
      new Dialog({ title: 'Closed' }).add('in a dialog'),
      new ctk.Tab().add('First', 'shown').add('Second', 'other tab'),
      new ctk.Table().add(['Name', 'Size']).add(['a.txt', 12]).setHeader(),
      new ctk.Table({ id: 'totals' }).add(['All', 12]),
    ]),
  );
  expect([page.status, page.title, page.url, page.headers['cache-control']]).toEqual([200, 'A & B', '/', 'no-store']);
  expect(page.text).toBe('Files\nOne <two>\nMore\nFirst Second\nshown\nName Size\na.txt 12\nAll 12');
  expect([page.table('Size').join('|'), page.table('totals').join('|')]).toEqual(['Name,Size|a.txt,12', 'All,12']);
  expect(() => page.table()).toThrow('Those shown: "Name", "totals".');
  await page.click('Second');
  await page.reload();
  expect([page.url, page.text]).toEqual(['/#Second-2', expect.stringContaining('other tab')]);
});

test('with no application named, it visits the default one, and opens no port', async () => {
  const listen = vi.spyOn(net.Server.prototype, 'listen');
  onTestFinished(() => listen.mockRestore());
  ctk.publish('^/plain$', ({ request }) => `<b>${request.headers['accept-language']}</b>`);
  const visitor = visit(undefined, { headers: { 'Accept-Language': 'eu' } });
  expect((await visitor.open('/plain')).text).toBe('<b>eu</b>');
  expect((await visitor.open('/absent')).status).toBe(404);
  expect(listen).not.toHaveBeenCalled();
});

test.each(['', '/in/tools'])(
  'each visitor has cookies of their own, across redirections (prefix %j)',
  async (prefix) => {
    const app = appWith(({ session }) => [
      `Hello ${session.get('user')}`,
      new Button('Leave').bind('click', JS.ajax('/out')),
    ])
      .guard(
        ({ request, session }) => request.path === '/login' || Boolean(session.get('user')) || new HTTPRedir('/login'),
      )
      .publish('^/login$', () => new Submitter('/login').add(new TextField({ name: 'user', label: 'User' })))
      .publish(
        '^/login$',
        ({ post, session }) => {
          session.regenerate();
          session.set('user', post.get('user'));
          return new HTTPRedir('/');
        },
        POST,
      )
      .publish(
        '^/out$',
        ({ session }) => {
          session.destroy();
          return new HTTPRedir('/');
        },
        POST,
      );
    const ane = visit(app, { prefix });
    const page = await ane.open();
    expect(page.url).toBe('/login');
    await page.submit({ User: 'Ane' });
    expect([page.url, (await ane.open()).text]).toEqual(['/', 'Hello Ane Leave']);
    expect((await visit(app, { prefix }).open()).url).toBe('/login');
    await page.click('Leave');
    expect(page.url).toBe('/login');
  },
);

test('a cookie is sent within its path, until it is deleted', async () => {
  const app = createApp().publish('', ({ cookie, request }) => {
    if (request.query.has('set')) cookie.set('note', 'a; b', { path: '/in' });
    if (request.query.has('drop')) cookie.delete('note', { path: '/in' });
    return cookie.get('note', 'none');
  });
  const visitor = visit(app);
  const seen = [];
  for (const path of ['/?set', '/in/x', '/inner', '/?drop', '/in']) seen.push((await visitor.open(path)).source);
  expect(seen).toEqual(['a; b', 'a; b', 'none', 'none', 'none']);
});

test('links are followed; one that forgets the prefix fails, and another site is not asked', async () => {
  const links = [new Link('/next?a=1', 'Next'), html`<a href="/next">Raw</a>`, new Link('https://a.invalid/', 'Away')];
  const app = appWith(() => links).publish('^/next$', () => 'next');
  const follow = async (text) => {
    const page = await open(app);
    await page.click(text);
    return [page.status, page.url];
  };
  expect(await follow('Next')).toEqual([200, '/next?a=1']);
  expect(await follow('Raw')).toEqual([404, 'http://localhost/next']);
  expect(await follow('Away')).toEqual([0, 'https://a.invalid/']);
});

test('a click runs its actions, and passes over those that are unknown', async () => {
  const app = appWith(() => {
    const box = new Box({ hidden: true, id: 'box' }, 'Boo');
    const dialog = new Dialog({ title: 'About' }).add('Version 2').addButton('Close', 'close');
    dialog.bind('dialogclose', box.jsToTrigger('vanish'));
    return [
      box.bind('vanish', box.jsToHide()),
      dialog,
      new Button('Show').bind('click', { do: 'dance' }, { do: 'sing', target: 'box' }, box.jsToShow()),
      new Button('About', { icon: 'info', iconOnly: true }).bind('click', dialog.jsToShow()),
      new Button('Go').bind('click', JS.gotoURL('/?gone')),
    ];
  });
  const page = await open(app);
  await page.click('Show');
  await page.click('About');
  expect([page.within('#box').text, page.dialog('About').text]).toEqual(['Boo', 'About\nVersion 2\nClose']);
  await expect(page.click('Go')).rejects.toThrow('"Go" is behind the open dialog "About".');
  await page.click('Close');
  expect([page.within('#box').isShown, page.dialog('About').isShown]).toEqual([false, false]);
  await page.click('Go');
  expect(page.url).toBe('/?gone');
});

test("a row's button posts and refreshes, and what follows a failed post is dropped", async () => {
  const names = new Set(['Ane', 'Jon']);
  const app = appWith(() => {
    const region = new Refreshable({ id: 'names' });
    const remove = (name) => new Button('Delete').bind('click', JS.ajax('/delete', { name }), region.jsToRefresh());
    return region.register(() => [...names].reduce((table, name) => table.add([name, remove(name)]), new ctk.Table()));
  }).publish(
    '^/delete$',
    ({ post }) => (names.delete(post.get('name')) ? undefined : new ctk.HTTPError(409, 'Gone.')),
    POST,
  );
  const page = await open(app);
  await expect(page.click('Delete')).rejects.toThrow('"Delete" names more than one link or button.');
  await page.row('Ane').click('Delete');
  expect([page.table(), page.reply]).toStrictEqual([[['Jon', 'Delete']], { ret: 'ok' }]);
  names.clear();
  await page.click('Delete');
  expect([page.failure, page.text]).toEqual(['Gone.', 'Jon Delete']);
  expect((await page.refresh('names')).text).toBe('');
});

test('a refresh keeps typed text, errors, tabs and dialogs, and reaches a region within a region', async () => {
  let count = 0;
  const app = appWith(() =>
    new Refreshable({ id: 'outer' }).register(() => {
      const form = new Submitter('/apply', { auto: false }).add(
        new TextField({ name: 'a', label: 'Typed', value: count }),
        new TextField({ name: 'b', label: 'Untouched', value: count }),
        new TextField({ name: 'c', label: 'Needed', required: true }),
        new Refreshable({ id: 'inner' }).register(async () => `Count ${count}`),
      );
      const dialog = new Dialog({ title: 'Edit' }).add(new ctk.Tab().add('One', '').add('Two', form));
      return [dialog, new Button('Edit').bind('click', dialog.jsToShow())];
    }),
  );
  const page = await open(app);
  await page.submit({ Typed: 'mine' });
  count = 1;
  await page.refresh('outer');
  expect([page.value('Typed'), page.value('Untouched'), Object.keys(page.errors)]).toEqual(['mine', '1', ['Needed']]);
  count = 2;
  expect((await page.refresh('inner')).text).toBe('Count 2');
  await expect(page.refresh('nope')).rejects.toThrow(/no region "nope"\.\n.*"outer", "inner"/);
});

test('a filter puts its text in the query, and the refresh sees it', async () => {
  const page = await open(
    appWith(({ request }) => {
      const found = new Refreshable({ id: 'found' }).register(() => `Found ${request.query.get('q')}`);
      const field = new TextField({ name: 'q', label: 'Find' });
      return [field.bind('input', field.jsToSetQuery(), found.jsToRefresh()), found];
    }),
  );
  await page.fill({ Find: 'a b' });
  expect([page.url, page.region('found').text]).toEqual(['/?q=a+b', 'Found a b']);
});

test('loops and bad arguments fail, and say why', async () => {
  const app = appWith(() => {
    const region = new Refreshable({ id: 'again' });
    return region.bind('refreshed', region.jsToRefresh());
  }).publish('^/loop$', () => new HTTPRedir('/loop'));
  await expect((await open(app)).refresh('again')).rejects.toThrow('still busy after 100 steps');
  await expect(visit(app).open('/loop')).rejects.toThrow('/loop redirects more than 20 times');
  await expect(visit(app).open('users')).rejects.toThrow('Open a path such as "/users"');
  expect(() => visit(app, { prefix: 'tools' })).toThrow('A prefix is a path');
});
