import { expect } from 'vitest';
import { accountSite, PASSWORD, tables, useCheapHashes } from '../data/accounts-site.ts';
import { accessibilityFaults, browserTest, openApp, PREFIX } from '../support/browser.ts';
import { testDatabase } from '../support/data.ts';

useCheapHashes();

browserTest('a visitor registers, logs out and logs in by keyboard, on pages that pass axe', async () => {
  await using db = await testDatabase('sqlite', tables);
  const site = await accountSite(db);
  const page = await openApp(site.app, '/account/register');
  const type = async (label, ...texts) => {
    await page.getByLabel(label, { exact: true }).focus();
    for (const [index, text] of texts.entries()) {
      await page.keyboard.insertText(text);
      await page.keyboard.press(index === texts.length - 1 ? 'Enter' : 'Tab');
    }
  };

  await type('E-mail', 'ane@example.com');
  await page.getByText('Check your mail').waitFor();
  await page.goto(new URL(await site.takeLink(), page.url()).href);
  expect(await accessibilityFaults(page)).toEqual([]);
  await type('Name', 'Ane', PASSWORD, PASSWORD);
  await page.getByRole('button', { name: 'Log out' }).press('Enter');
  await page.getByText('You are logged out.').waitFor();

  await page.goto(new URL(`${PREFIX}/private`, page.url()).href);
  await type('E-mail', 'ane@example.com', 'a guess');
  await page.getByText('The e-mail or the password is wrong.').waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.getByLabel('Password').clear();
  await type('Password', PASSWORD);
  await page.waitForURL(`**${PREFIX}/private`);
});
