import { expect, onTestFinished, vi } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, button, link, openApp, PREFIX, textOf } from '../support/browser.ts';

const { AppShell, Button, createApp, Dialog, JS, Link, Page, Refreshable, Submitter, SubmitterButton, TextField } = ctk;
const POST = { method: 'POST' };

const focused = (page) => page.evaluate(() => document.activeElement.id || document.activeElement.textContent.trim());
const toasts = (page) => expect.poll(() => page.locator('.ctk-toast > span').allInnerTexts());
const refresh = (page, id) =>
  page.evaluate(
    (id) =>
      new Promise((resolve) => {
        const region = document.getElementById(id);
        region.addEventListener('refreshed', () => resolve(), { once: true });
        region.dispatchEvent(new Event('again'));
      }),
    id,
  );

function region(id, build) {
  const made = new Refreshable({ id }).register(build);
  return made.bind('again', made.jsToRefresh());
}

function shellApp() {
  const navigation = [
    { label: 'Home', href: '/', icon: 'house' },
    { label: 'Machines', items: [{ label: 'Hosts', href: '/hosts', icon: 'server' }] },
  ];
  const breadcrumbs = [{ label: 'Top', href: '/' }, { label: 'Here' }];
  return createApp().publish('', ({ request }) =>
    new AppShell({ brand: 'Fleet', title: request.path, navigation, breadcrumbs, actions: new Button('Add') }).add(
      region('part', () => new ctk.ThemeSwitch({ id: 'second' })),
    ),
  );
}

browserTest('the shell navigates, marks its place and lets the keyboard skip the menu', async () => {
  const page = await openApp(shellApp());
  expect(await button(page, 'Menu').isVisible()).toBe(false);
  await link(page, 'Hosts').click();
  await textOf(page.locator('h1')).toBe('/hosts');
  await page.waitForLoadState();
  expect(await page.locator('a[aria-current]').allInnerTexts()).toEqual(['Hosts']);
  await page.keyboard.press('Tab');
  expect(await focused(page)).toBe('Skip to content');
  for (const key of ['Enter', 'Tab']) await page.keyboard.press(key);
  expect(await focused(page)).toBe('Top');
  expect(await accessibilityFaults(page)).toEqual([]);
});

browserTest('on a phone the menu folds behind a button', async () => {
  const page = await openApp(shellApp(), '/', { viewport: { width: 390, height: 700 } });
  expect(await link(page, 'Hosts').isVisible()).toBe(false);
  await button(page, 'Menu').press('Enter');
  expect(await accessibilityFaults(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  await link(page, 'Hosts').press('Escape');
  expect([await link(page, 'Hosts').isVisible(), await focused(page)]).toEqual([false, 'Menu']);
  await button(page, 'Menu').click();
  await link(page, 'Hosts').click();
  await textOf(page.locator('h1')).toBe('/hosts');
});

browserTest("a theme overrides the system's, and outlasts a refresh and a reload", async () => {
  const page = await openApp(shellApp(), '/', { colorScheme: 'light' });
  const state = () =>
    page.evaluate(() => [
      getComputedStyle(document.body).backgroundColor,
      document.documentElement.getAttribute('data-theme'),
      ...[...document.querySelectorAll('[aria-pressed=true]')].map(({ value }) => value),
    ]);
  const cookies = async () => (await page.context().cookies()).filter(({ name }) => name === 'ctk_theme');
  const dark = ['rgb(16, 19, 23)', 'dark', 'dark', 'dark'];
  await button(page, 'Dark').first().click();
  await refresh(page, 'part');
  expect([await state(), await cookies()]).toMatchObject([dark, [{ value: 'dark', path: PREFIX }]]);
  await page.reload();
  expect(await state()).toEqual(dark);
  await button(page, 'System').last().press('Space');
  expect([await state(), await cookies()]).toEqual([['rgb(246, 247, 249)', null, 'system', 'system'], []]);
});

browserTest('toasts are text, are dismissed by mouse or keyboard, and go by themselves unless errors', async () => {
  const app = createApp()
    .publish('^/fail$', () => ({ ret: 'error', toast: 'No luck' }), POST)
    .publish('', () =>
      new Page().add(
        new Button('Say', { id: 'say' }).bind('click', JS.toast('<b>Hi</b>')),
        new Submitter('/fail').add(new SubmitterButton('Fail')),
      ),
    );
  const page = await openApp(app);
  await page.clock.install();
  await button(page, 'Say').click();
  await toasts(page).toEqual(['<b>Hi</b>']);
  await button(page, 'Dismiss').press('Enter');
  expect([await page.locator('.ctk-toast').count(), await focused(page)]).toEqual([0, 'say']);
  await button(page, 'Fail').click();
  await textOf(page.locator('[aria-live] [role=alert]')).toBe('No luck');
  await button(page, 'Say').click();
  await toasts(page).toEqual(['No luck', '<b>Hi</b>']);
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.clock.runFor(7000);
  await toasts(page).toEqual(['No luck']);
  await button(page, 'Dismiss').click();
  await toasts(page).toEqual([]);
});

browserTest("a reply's toast follows a redirection, once", async () => {
  const app = createApp()
    .publish('^/save$', () => ({ ret: 'ok', redirect: '/next', toast: { message: 'Saved', kind: 'warning' } }), POST)
    .publish('', () => new Submitter('/save').add(new SubmitterButton('Save')));
  const page = await openApp(app);
  await button(page, 'Save').click();
  await page.waitForURL('**/next');
  await textOf(page.locator('.ctk-toast.ctk-notice-warning > span')).toBe('Saved');
  await page.reload();
  expect(await page.locator('ctk-toasts').count()).toBe(0);
});

browserTest('a toast can be used above a modal dialog, and outlasts its refresh and its closing', async () => {
  const app = createApp().publish('', () =>
    region('part', () =>
      new Dialog({ title: 'Edit', autoOpen: true })
        .addButton('Fail', JS.toast('Broken', 'error'))
        .addButton('Close', 'close'),
    ),
  );
  const page = await openApp(app);
  const dismiss = page.locator('.ctk-toast > button');
  await button(page, 'Fail').dblclick();
  await toasts(page).toEqual(['Broken', 'Broken']);
  await refresh(page, 'part');
  await dismiss.first().click();
  await toasts(page).toEqual(['Broken']);
  await button(page, 'Close').click();
  await dismiss.click();
  await toasts(page).toEqual([]);
});

function askingApp(build) {
  const posts = [];
  const app = createApp()
    .publish('^/do$', ({ post }) => ({ ret: 'ok', toast: `Done ${posts.push(post.get('id'))}` }), POST)
    .publish('', () => new Page().add(build()));
  return { app, posts };
}

browserTest('the actions after a question wait for the user to agree', async () => {
  const { app, posts } = askingApp(() =>
    new Button('Go', { id: 'go' }).bind(
      'click',
      JS.confirm('<i>Sure?', { agree: 'Delete', danger: true }),
      JS.ajax('/do', { id: '7' }),
    ),
  );
  const page = await openApp(app);
  await button(page, 'Go').press('Enter');
  await page.getByRole('alertdialog', { name: '<i>Sure?' }).waitFor();
  expect([await focused(page), await accessibilityFaults(page)]).toEqual(['Cancel', []]);
  await page.keyboard.press('Escape');
  await page.locator('dialog').waitFor({ state: 'detached' });
  expect(await focused(page)).toBe('go');
  await button(page, 'Go').click();
  await button(page, 'Cancel').click();
  await button(page, 'Go').press('Space');
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  await toasts(page).toEqual(['Done 1']);
  expect(posts).toEqual(['7']);
});

browserTest('data-ctk-confirm holds a button, a form in a dialog, Enter in its field, and a link', async () => {
  const ask = { 'data-ctk-confirm': 'Sure?' };
  const { app, posts } = askingApp(() => {
    const form = new Submitter('/do', { auto: false });
    form.add(new TextField({ name: 'id', label: 'Id' }), new SubmitterButton('Send', ask));
    const dialog = new Dialog({ title: 'Edit', autoOpen: true }).add(form).addButton('Close', 'close');
    return [dialog, new Button('Go', ask).bind('click', JS.ajax('/do', { id: 'go' })), new Link('/next', 'Next', ask)];
  });
  const page = await openApp(app);
  const field = page.getByLabel('Id', { exact: true });
  for (const [answer, id] of [
    ['Cancel', 'no'],
    ['Confirm', 'yes'],
  ]) {
    await field.fill(`click ${id}`);
    await button(page, 'Send').click();
    await button(page, answer).click();
    await field.fill(`enter ${id}`);
    await field.press('Enter');
    await button(page, answer).click();
  }
  await button(page, 'Close').click();
  for (const answer of ['Cancel', 'Confirm']) {
    expect(page.url()).not.toContain('next');
    await button(page, 'Go').click();
    await button(page, answer).click();
    await link(page, 'Next').press('Enter');
    await button(page, answer).click();
  }
  await page.waitForURL(`**${PREFIX}/next`);
  expect(posts).toEqual(['click yes', 'enter yes', 'go']);
});

browserTest('agreeing does nothing if a refresh has given the button to another record', async () => {
  let id = 'first';
  const { app, posts } = askingApp(() =>
    region('rows', () => new Button('Delete', { 'data-ctk-confirm': 'Sure?' }).bind('click', JS.ajax('/do', { id }))),
  );
  const page = await openApp(app);
  for (const next of ['first', 'second']) {
    await button(page, 'Delete').click();
    id = next;
    await refresh(page, 'rows');
    await button(page, 'Confirm').click();
    await page.getByText(next === 'first' ? 'Done 1' : 'The page has changed.').waitFor();
  }
  expect(posts).toEqual(['first']);
});

browserTest('leaving asks only while a form holds edits that the server has not accepted', async () => {
  const form = (label, props) =>
    new Submitter('/save', { id: label, auto: false, ...props }).add(new TextField({ name: 'a', label, value: 'old' }));
  const app = createApp()
    .publish('^/save$', ({ post }) => ({ ret: post.get('a') === 'bad' ? 'no' : 'ok', toast: post.get('a') }), POST)
    .publish('', () =>
      new Page().add(
        region('part', () => form('Name')),
        form('Search', { 'data-ctk-unguarded': true }),
        new Dialog({ title: 'Add', autoOpen: true }).add(form('Draft')),
        new Submitter('/save').add(new TextField({ name: 'a', label: 'Auto' })),
        new Link('/next', 'Next'),
      ),
    );
  const page = await openApp(app);
  const wouldAsk = () => page.evaluate(() => !dispatchEvent(new Event('beforeunload', { cancelable: true })));
  const type = async (label, text) => {
    await page.getByLabel(label).fill(text);
    return wouldAsk();
  };
  const send = async (text) => {
    await type('Name', text);
    await page.keyboard.press('Enter');
    await page.locator('.ctk-toast', { hasText: text }).waitFor();
    return wouldAsk();
  };
  expect(await type('Draft', 'x')).toBe(true);
  await page.keyboard.press('Escape');
  expect([await type('Search', 'x'), await type('Name', 'x'), await type('Name', 'old')]).toEqual([false, true, false]);
  expect([await send('good'), await type('Name', 'old'), await type('Name', 'good')]).toEqual([false, true, false]);
  expect(await send('bad')).toBe(true);
  await refresh(page, 'part');

  const asked = [];
  page.on('dialog', (dialog) => dialog.dismiss().then(() => asked.push(dialog.type())));
  await link(page, 'Next').click({ noWaitAfter: true });
  await expect.poll(() => asked).toEqual(['beforeunload']);
  expect(await page.getByLabel('Name').inputValue()).toBe('bad');

  // The click itself saves an automatic form.
  await type('Name', 'good');
  await type('Auto', 'x');
  await link(page, 'Next').click();
  await page.waitForURL('**/next');
  expect(asked).toHaveLength(1);
});

browserTest(
  'a flash message shows at once or on the next page, and a ticket leads from the banner to its trace',
  async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const frame = (content, title) => new AppShell({ brand: 'Fleet', title }).add(content);
    const buttons = () => ['Stay', 'Fail'].map((name) => new Button(name).bind('click', JS.ajax(`/${name}`)));
    const app = createApp()
      .publish('^/$', () => frame(buttons(), 'Home'))
      .publish('^/Stay$', () => ctk.flash('Saved here'), POST)
      .publish('^/Fail$', () => null.name, POST);
    ctk.publishTickets({ app, frame, allow: () => true });
    const page = await openApp(app);
    await button(page, 'Stay').click();
    await toasts(page).toEqual(['Saved here']);

    await button(page, 'Fail').click();
    const [, id] = /error (\w{8})/.exec(await page.locator('.ctk-banner').innerText());
    await page.goto(`${page.url()}tickets`);
    await link(page, id).click();
    await textOf(page.locator('pre')).toMatch(/^TypeError: Cannot read.*shell\.test\.ts/s);
    expect(await accessibilityFaults(page)).toEqual([]);

    await button(page, 'Delete').click();
    await button(page.getByRole('alertdialog'), 'Delete').click();
    await expect.poll(() => page.locator('.ctk-flash').ariaSnapshot()).toBe('- status: The ticket was deleted.');
  },
);
