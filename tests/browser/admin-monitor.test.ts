import fs from 'node:fs';
import { expect } from 'vitest';
import { reloadEngine } from '../../server/index.ts';
import { request } from '../server/support/client.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { accessibilityFaults, browserTest, openPage, textOf } from '../support/browser.ts';

const SHOP = `
  vserver!2!nick = shop.test
  vserver!2!document_root = {root}/shop
  vserver!2!rule!1!match = default
  vserver!2!rule!1!handler = file
  vserver!2!logger = combined
  vserver!2!logger!access!type = file
  vserver!2!logger!access!filename = {root}/shop.log
  vserver!2!logger!access!bufsize = 0`;

browserTest('an operator goes from the graphs to a site, follows its log, and opens a line in Explain', async () => {
  const { origin, port, root, file } = await startSiteAdmin(SHOP, { engine: true });
  const visit = (path) => request(port, path, { headers: { Host: 'shop.test' } });
  await visit('/index.html');
  await visit('/gone?token=plum');

  const page = await openPage(`${origin}/status`);
  await expect.poll(() => page.locator('.graphs canvas').count()).toBe(6);
  await page.getByLabel('Filter by name').fill('SHOP');
  await textOf(page.locator('#site-figures tbody')).toMatch(/^shop\.test\s+2\s+1\s+0\s[^\n]*$/);
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.getByRole('link', { name: 'shop.test' }).click();
  await page.getByRole('link', { name: '1 day' }).click();
  await textOf(page.locator('#total-requests')).toMatch(/2\s+50% failed/);

  await page.getByRole('link', { name: 'Its logs' }).click();
  const explain = page.locator('#lines li', { hasText: '/gone' }).getByRole('link', { name: 'Explain' });
  await explain.focus();
  await page.evaluate(() => getSelection().selectAllChildren(document.querySelector('#lines code')));
  await visit('/later');
  await textOf(page.locator('#lines li').first()).toContain('/later');
  expect(await page.evaluate(() => String(getSelection()))).toContain('/gone?token=••••••');
  expect(await explain.evaluate((link) => link === document.activeElement)).toBe(true);
  expect(await accessibilityFaults(page)).toEqual([]);

  fs.renameSync(`${root}/shop.log`, `${root}/shop.log.1`);
  await reloadEngine(file);
  await visit('/index.html');
  await visit('/rotated?a=1');
  await textOf(page.locator('#lines li').first()).toContain('/rotated');
  await page.getByLabel('Status', { exact: true }).selectOption('4xx');
  await expect.poll(() => page.locator('#lines li').count()).toBe(1);
  const href = await page.locator('#lines a').getAttribute('href');
  expect(Object.fromEntries(new URL(href, origin).searchParams)).toEqual({
    url: `http://shop.test:${port}/rotated?a=1`,
    method: 'GET',
    client: '127.0.0.1',
  });
});
