import { beforeAll, expect, test } from 'vitest';
import { accountTables, field, publishAccounts, publishAdmin, reference, table } from '../../ctk/data/index.ts';
import { createApp, z } from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { accessibilityFaults, browserTest, openApp, PREFIX } from '../support/browser.ts';
import { testDatabase } from '../support/data.ts';

const PASSWORD = 'a long enough phrase';
const app = createApp();
let [boss, clerk] = [];

async function logIn(name) {
  const visitor = visit(app, { prefix: '/in' });
  await (await visitor.open('/account/login')).submit({ 'E-mail': `${name}@example.test`, Password: PASSWORD });
  return visitor;
}

beforeAll(async () => {
  const db = await testDatabase('sqlite', {
    ...accountTables(),
    customer: table({ name: z.string().max(60) }),
    order: table({
      item: z.string().max(60),
      customer_id: reference('customer'),
      count: z.int(),
      paid: z.boolean(),
      due: z.iso.date(),
      informer_id: reference('customer', { optional: true, readable: false }),
    }),
    tickets: table({ seat: field(z.string().max(9)) }),
    draft: table({ text: z.string() }),
  });
  const accounts = await publishAccounts(db, { app, setup: false });
  await accounts.createUser({
    email: 'boss@example.test',
    name: 'Boss',
    password: PASSWORD,
    groups: ['administrators'],
  });
  await accounts.createUser({ email: 'clerk@example.test', name: 'Clerk', password: PASSWORD });
  await accounts.grant('users', 'read', 'customer');
  publishAdmin(db, { app, tables: { draft: false } });
  publishAdmin(db, { app, path: '/desk', guard: accounts.requiresLogin, menu: accounts.menu });

  for (const name of ['Acme', 'Globex']) await db.insert('customer', { name });
  for (const [at, item] of ['Bolts', 'Nuts', 'Washers', 'Rivets'].entries()) {
    const rest = { count: 10 ** at, paid: at < 2, due: `2026-05-0${at + 1}`, informer_id: 1 };
    await db.insert('order', { item, customer_id: (at % 2) + 1, ...rest });
  }
  [boss, clerk] = [await logIn('boss'), await logIn('clerk')];
}, 60_000);

const menuOf = (page) => page.within('nav[aria-label=Main]').text.split('\n');

test('the admin is for administrators, even where a user may read the table', async () => {
  for (const path of ['', '/customer', '/customer/1', '/customer.csv', '/customer/1.json', '/error-tickets']) {
    expect([path, (await clerk.open(`/admin${path}`)).status]).toEqual([path, 403]);
    expect([path, (await boss.open(`/admin${path}`)).status]).toEqual([path, 200]);
  }
  expect((await visit(app, { headers: { accept: 'text/html' } }).open('/admin')).url).toMatch(/^\/account\/login/);
});

test('the first page counts each table that is not left out', async () => {
  const page = await boss.open('/admin');
  expect(page.text).toMatch(/Orders\s+4 records/);
  expect(menuOf(page).join()).toMatch(/^Overview,Tables,Customers,Orders,Tickets,Accounts,Users,.*,System,Tickets$/);
  expect([menuOf(page).includes('Attempt counts'), page.text.includes('Attempt counts')]).toEqual([false, true]);
  expect((await boss.open('/admin/auth_attempt/new')).status).toBe(404);
  expect((await boss.open('/admin/draft')).status).toBe(404);
  expect((await boss.open('/admin/auth_user.json')).source).not.toMatch(/scrypt|password|session_key/);
});

test("a row's page lists the rows that refer to it, but not through a column that is not readable", async () => {
  const page = await boss.open('/admin/customer/1');
  expect(page.table().map((cells) => cells[1])).toEqual(['Item', 'Washers', 'Bolts']);
});

test('a guard of your own lets others in, to what they may read and to no traces', async () => {
  const page = await clerk.open('/desk/customer/1');
  expect(menuOf(page)).toEqual(['Overview', 'Tables', 'Customers']);
  expect(page.text).not.toMatch(/Orders|Edit|Delete/);
  for (const path of ['/desk/order', '/desk/customer/new', '/desk/error-tickets'])
    expect([path, (await clerk.open(path)).status]).toEqual([path, 403]);
});

browserTest('in a browser, an administrator filters, exports, deletes and logs out', async () => {
  const page = await openApp(app, '/admin/order');
  await page.getByLabel('E-mail').fill('boss@example.test');
  await page.getByLabel('Password').fill(PASSWORD);
  await page.keyboard.press('Enter');
  const items = () => expect.poll(() => page.locator('tbody th').allTextContents());
  await page.getByText('Filters').click();
  await page.getByLabel('Customer').selectOption('Acme');
  await items().toEqual(['Washers', 'Bolts']);
  await page.getByLabel('Count from').fill('5');
  await items().toEqual(['Washers']);
  expect(await page.evaluate(() => document.activeElement.id)).toBe('order--from.count');
  const link = await page.getByRole('link', { name: 'Export CSV' }).getAttribute('href');
  expect(link).toBe(`${PREFIX}/admin/order.csv?order.is.customer_id=1&order.from.count=5`);
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.goBack();
  await items().toEqual(['Washers', 'Bolts']);
  expect(await page.getByLabel('Count from').inputValue()).toBe('');
  await page.getByLabel('Select all on this page').check();
  await page.getByRole('button', { name: 'Delete selected' }).click();
  await page
    .locator('dialog')
    .getByRole('button', { name: /Confirm|Delete/ })
    .click();
  await page.getByRole('link', { name: 'Show all' }).click();
  await items().toEqual(['Rivets', 'Nuts']);
  expect(await page.getByLabel('Customer').inputValue()).toBe('');

  await page.getByRole('button', { name: 'Log out' }).click();
  await page.waitForURL((url) => !url.pathname.includes('/admin'));
});
