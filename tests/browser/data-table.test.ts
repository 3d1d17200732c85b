import { expect } from 'vitest';
import { Box, createApp, DataTable, Page, z } from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, openApp, PREFIX, textOf } from '../support/browser.ts';

const columns = [{ key: 'name', title: 'Name', sortable: true, searchable: true }];

/** Two tables over the same fruit. `store.gate` holds the first one's source back. */
async function openTables(path = '/', options = {}) {
  const rows = ['pear', 'fig', 'plum', 'apple', 'peach'].map((name) => ({ name }));
  const store = { rows, posts: [], searches: [], gate: undefined };
  const app = createApp().publish('', async ({ request }) => {
    store.searches.push(request.query.get('a.q'));
    await store.gate;
    const note = new Box({ hidden: true }, 'A note');
    const first = new DataTable({
      id: 'a',
      label: 'Fruit',
      rows: store.rows,
      key: 'name',
      columns,
      pageSize: 2,
      pageSizes: [4],
      rowActions: ({ name }) => [
        { label: 'Open', href: `/fruit/${name}` },
        { label: 'Note', action: note.jsToShow() },
        { label: 'Eat', icon: 'trash', iconOnly: true, post: '/eat' },
      ],
      bulkActions: [
        { label: 'Eat these', post: '/eat' },
        { label: 'Sell', post: '/sell' },
      ],
    });
    return new Page().add(first, note, new DataTable({ id: 'b', label: 'Other', rows, columns, pageSize: 2 }));
  });
  const eat = ({ data }) => {
    store.posts.push(data.key);
    store.rows = store.rows.filter(({ name }) => !data.key.includes(name));
  };
  app.publish('^/eat$', eat, { validation: z.object({ key: z.array(z.string()) }) });
  app.publish('^/sell$', () => ({ ret: 'error', message: 'The market is shut.' }), { method: 'POST' });
  const page = await openApp(app, path, options);
  const names = (id = 'a') => expect.poll(() => page.locator(`#${id} tbody th`).allTextContents());
  return { page, store, names, a: page.locator('#a'), b: page.locator('#b') };
}

const focused = (page) => expect.poll(() => page.evaluate(() => document.activeElement.id));

browserTest('two tables keep their own state in the URL, through Back and reload', async () => {
  const { page, a, b, names } = await openTables('/?id=7#top');
  await a.getByRole('link', { name: 'Name' }).click();
  await names().toEqual(['apple', 'fig']);
  await b.getByRole('link', { name: 'Page 3' }).click();
  await names('b').toEqual(['peach']);
  await a.getByRole('link', { name: 'Name' }).click();
  await names().toEqual(['plum', 'pear']);
  expect(Object.fromEntries(new URL(page.url()).searchParams)).toEqual({ id: '7', 'a.sort': '-name', 'b.page': '3' });
  expect(page.url()).toMatch(/#top$/);
  expect(await a.locator('[aria-sort=descending]').innerText()).toBe('Name');
  expect(await b.getByRole('link', { name: 'Page 1' }).getAttribute('href')).toContain('a.sort=-name');

  await page.goBack();
  await names().toEqual(['apple', 'fig']);
  await page.reload();
  await names('b').toEqual(['peach']);
  await page.goBack();
  await names('b').toEqual(['pear', 'fig']);
  await a.getByRole('link', { name: '4 per page' }).click();
  await names().toHaveLength(4);
});

browserTest('the keyboard sorts and pages without losing its place, and the count is announced', async () => {
  const { page, a, names } = await openTables();
  await a.getByRole('link', { name: 'Name' }).press('Enter');
  await names().toEqual(['apple', 'fig']);
  await focused(page).toBe('a--sort-0');
  await a.getByRole('link', { name: 'Next page' }).press('Enter');
  await names().toEqual(['peach', 'pear']);
  await page.keyboard.press('Enter');
  await names().toEqual(['plum']);
  await focused(page).toBe('a--next');
  expect(await a.getByRole('status').last().textContent()).toBe('5–5 of 5, by Name, ascending');
});

browserTest('a slow answer leaves what was typed since, and Back undoes the whole search', async () => {
  const { page, a, store, names } = await openTables('/?a.page=2');
  const box = a.getByRole('searchbox');
  let open = () => {};
  store.gate = new Promise((resolve) => {
    open = resolve;
  });
  await box.pressSequentially('pe');
  await expect.poll(() => store.searches).toContain('pe');
  await page.keyboard.type('ac');
  open();
  await names().toEqual(['peach']);
  expect(await box.inputValue()).toBe('peac');
  await focused(page).toBe('a--q');

  await page.goBack();
  await names().toEqual(['plum', 'apple']);
  expect(await box.inputValue()).toBe('');

  await box.fill('kiwi');
  await box.press('Enter');
  await textOf(a).toContain('Nothing matches “kiwi”');
  expect(await accessibilityFaults(page)).toEqual([]);
  await a.getByRole('link', { name: 'Clear the search' }).click();
  await names().toEqual(['pear', 'fig']);
  expect(await box.inputValue()).toBe('');
});

browserTest('row actions link, act and post, and a row that goes hands on the focus', async () => {
  const { page, a, store, names } = await openTables('/?a.page=3');
  expect(await a.getByRole('link', { name: 'Open' }).getAttribute('href')).toBe(`${PREFIX}/fruit/peach`);
  await a.getByRole('button', { name: 'Note' }).click();
  await page.getByText('A note').waitFor();
  await a.getByRole('button', { name: 'Eat', exact: true }).press('Enter');
  await names().toEqual(['plum', 'apple']);
  await focused(page).toBe('a--rows');
  expect(store.posts).toEqual([['peach']]);
});

browserTest('a selection follows its rows, survives a refusal, and is posted as keys', async () => {
  const { page, a, store, names } = await openTables('/', { viewport: { width: 390, height: 800 } });
  const eatThese = a.getByRole('button', { name: 'Eat these' });
  expect(await eatThese.isDisabled()).toBe(true);
  await a.getByLabel('Select fig').check();
  await page.keyboard.press('Enter');
  expect(await a.getByLabel('Select all').evaluate((box) => box.indeterminate)).toBe(true);
  await a.getByRole('button', { name: 'Eat', exact: true }).first().click();
  await names().toEqual(['fig', 'plum']);
  await expect
    .poll(() => a.locator('tbody :checked').evaluateAll((all) => all.map(({ value }) => value)))
    .toEqual(['fig']);
  expect(await accessibilityFaults(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);

  await a.getByLabel('Select all').press('Space');
  await a.getByRole('button', { name: 'Sell' }).click();
  await textOf(page.locator('.ctk-banner')).toContain('The market is shut.');
  await textOf(a).toContain('2 selected');
  await eatThese.press('Enter');
  await names().toEqual(['apple', 'peach']);
  expect(store.posts).toEqual([['pear'], ['fig', 'plum']]);
  expect(await a.locator(':checked').count()).toBe(0);
  await focused(page).toBe('a--rows');
});

browserTest('links, search and actions work without script', async () => {
  const { page, a, names } = await openTables('/?keep=1', { javaScriptEnabled: false });
  await a.getByRole('link', { name: 'Name' }).click();
  await names().toEqual(['apple', 'fig']);
  await a.getByRole('searchbox').fill('pe');
  await page.keyboard.press('Enter');
  await page.waitForURL(/a\.q=pe&keep=1&a\.sort=name/);
  await a.getByLabel('Select peach').check();
  await Promise.all([page.waitForEvent('load'), a.getByRole('button', { name: 'Eat these' }).click()]);
  await names().toEqual(['pear']);
});
