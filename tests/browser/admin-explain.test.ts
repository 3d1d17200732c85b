import { expect } from 'vitest';
import { startSiteAdmin } from '../support/admin.ts';
import { accessibilityFaults, browserTest, openPage, textOf } from '../support/browser.ts';

browserTest('an operator explains a request, and follows a step to its rule', async () => {
  const { origin } = await startSiteAdmin(`
    vserver!1!rule!10!match = directory
    vserver!1!rule!10!match!directory = /office
    vserver!1!rule!10!match!final = 0
    vserver!1!rule!10!allow_from = 127.0.0.1`);
  const page = await openPage(`${origin}/explain`);
  await page.getByText('Client, login and headers').click();
  await page.getByLabel('Client address').fill('192.0.2.7');
  await page.getByLabel('URL', { exact: true }).fill('http://localhost/office/');
  await page.keyboard.press('Enter');
  await textOf(page.locator('.verdict')).toBe('403 Forbidden');
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.locator('.trail .stopped').getByRole('link').click();
  await textOf(page.locator('h1')).toContain('/office');
});
