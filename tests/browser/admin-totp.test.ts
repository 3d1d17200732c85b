import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { startSiteAdmin } from '../support/admin.ts';
import { accessibilityFaults, openPage } from '../support/browser.ts';
import { findPeer, testWith } from '../support/peers.ts';

testWith('chromium', 'oathtool')('a second factor is set up from the login page, and then asked for', async () => {
  const admin = await startSiteAdmin('', { password: 'correct horse' });
  const page = await openPage(admin.url, { viewport: { width: 390, height: 800 } });
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  await page.getByRole('link', { name: 'set up a second factor' }).click();
  await page.waitForURL(/next=%2Faccount/);
  await page.getByLabel('Password').fill('correct horse');
  await press('Log in');
  await press('Set up');

  await page.getByRole('img', { name: 'The key as a QR code' }).waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  const key = await page.locator('#totp-key').innerText();
  const codeAt = (time) => execFileSync(findPeer('oathtool'), ['--totp', '-b', '-N', time, key]).toString().trim();
  await page.getByLabel('Code', { exact: true }).fill(codeAt('now'));
  await press('Turn on');
  await page.getByText('Logging in takes the password and a code').waitFor();

  await press('Log out');
  await page.getByLabel('Password').fill('correct horse');
  await page.getByLabel('Code', { exact: true }).fill(codeAt('now + 30 seconds'));
  await press('Log in');
  await page.waitForURL(admin.url);
  expect(await page.locator('nav a[href="/account"]').textContent()).toContain('Account');
});
