import fs from 'node:fs';
import { expect } from 'vitest';
import { visitAdmin } from '../support/admin-in-process.ts';
import { accessibilityFaults, browserTest, openApp, textOf } from '../support/browser.ts';

browserTest('on a phone, under a prefix: find a rule, add a user to its file, and read the help', async () => {
  const { app, root } = await visitAdmin(`
    vserver!1!rule!5!match = directory
    vserver!1!rule!5!match!directory = /payroll
    vserver!1!rule!5!handler = file
    vserver!1!rule!5!auth = htpasswd
    vserver!1!rule!5!auth!methods = basic
    vserver!1!rule!5!auth!passwdfile = {root}/staff.users`);
  const page = await openApp(app, '/search', { viewport: { width: 390, height: 800 } });
  const fitsTheScreen = () => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);

  await page.getByRole('searchbox').pressSequentially('staff.users');
  await textOf(page.locator('.hit').first()).toMatch(/\/payroll.*Password file/s);
  expect([await page.getByRole('searchbox').inputValue(), await fitsTheScreen()]).toEqual(['staff.users', true]);
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.locator('.hit').first().click();

  await page.getByRole('link', { name: 'Edit users' }).click();
  await page.getByRole('button', { name: 'Add user' }).click();
  await page.getByRole('textbox', { name: 'Name' }).fill('ane');
  await page.locator('[name=password]').fill('x'.repeat(73));
  await page.keyboard.press('Enter');
  await textOf(page.getByRole('dialog')).toContain('bcrypt ignores the rest');
  await page.locator('[name=password]').fill('plum');
  await page.keyboard.press('Enter');
  await textOf(page.locator('#users')).toMatch(/ane\s+bcrypt/);
  expect(fs.readFileSync(`${root}/staff.users`, 'utf8')).toMatch(/^ane:\$2y\$/);

  await page.getByRole('link', { name: 'Help on this page' }).click();
  const table = page.getByRole('region', { name: /^Table 1/ });
  await table.press('ArrowRight');
  await expect.poll(() => table.evaluate((element) => element.scrollLeft)).toBeGreaterThan(0);
  expect([await fitsTheScreen(), await accessibilityFaults(page)]).toEqual([true, []]);
});
