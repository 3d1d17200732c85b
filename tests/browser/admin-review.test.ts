import fs from 'node:fs';
import { expect } from 'vitest';
import { startSiteAdmin } from '../support/admin.ts';
import { accessibilityFaults, browserTest, openPage, textOf } from '../support/browser.ts';

browserTest('a draft is reviewed, trimmed, merged with a hand edit and applied', async () => {
  const admin = await startSiteAdmin(
    `server!timeout = 15
    vserver!1!rule!2!match = directory
    vserver!1!rule!2!match!directory = /private
    vserver!1!rule!2!handler = custom_error
    vserver!1!rule!2!handler!error = 403`,
    { engine: true },
  );
  await fetch(`http://127.0.0.1:${admin.port}/private/`);
  const page = await openPage(`${admin.origin}/sites/1/rules/2`, { viewport: { width: 390, height: 800 } });
  const click = (name, scope = page) => scope.getByRole('button', { name, exact: true }).click();
  const set = async (value) => {
    const field = page.getByLabel('Timeout', { exact: true });
    await field.fill(value);
    await Promise.all([page.waitForResponse(/edit\/set/), field.blur()]);
  };

  await click('Delete');
  await click('Delete', page.getByRole('dialog'));
  await page.waitForURL(/sites\/1(\?|$)/);
  await page.goto(`${admin.origin}/settings?tab=network`);
  await set('20');
  await page.goto(`${admin.origin}/changes`);
  await textOf(page.locator('#impact')).toMatch(/\/private\/ was 403, will be 404/);
  await page.getByRole('link', { name: 'Timeout', exact: true }).click();
  await set('30');

  fs.writeFileSync(admin.file, admin.text.replace('timeout = 15', 'timeout = 45 '));
  await page.goto(`${admin.origin}/changes`);
  await page.getByText('The difference as text').click();
  await textOf(page.locator('.patch')).toContain('+server!timeout = 30');
  expect(await page.getByRole('button', { name: 'Save and apply' }).isDisabled()).toBe(true);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  expect(await accessibilityFaults(page)).toEqual([]);

  await click('Keep mine: Server: Timeout');
  await textOf(page.locator('#impact')).toContain('was 403');
  await page.getByLabel('Note for the history').fill('Slow clients');
  await click('Discard this change: default: Deleted rule Directory /private');
  await textOf(page.locator('#impact')).toContain('no outcome changes');
  await click('Save and apply');
  await textOf(page.locator('#report')).toContain('Saved and applied');
  expect(admin.read()).toBe(admin.text.replace('timeout = 15', 'timeout = 30 '));
  await page.getByRole('link', { name: `Open http://127.0.0.1:${admin.port}/` }).waitFor();
  await page.goto(`${admin.origin}/history`);
  await page.getByText('Slow clients').waitFor();
});
