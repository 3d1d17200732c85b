import fs from 'node:fs';
import { expect } from 'vitest';
import { startSiteAdmin } from '../support/admin.ts';
import { accessibilityFaults, browserTest, openPage, textOf } from '../support/browser.ts';

browserTest(
  'import, compare, export and restore, each change through the review',
  async () => {
    const { url, text, read, root } = await startSiteAdmin('');
    const page = await openPage(`${url}history`);
    const go = (name) => page.getByRole('main').getByRole('link', { name, exact: true }).click();
    const click = (name) => page.getByRole('button', { name, exact: true }).first().click();
    const save = async (expected) => {
      await page.waitForURL(/\/changes/);
      expect(read()).not.toBe(expected);
      await click('Save and apply');
      await expect.poll(read).toBe(expected);
      await page.goto(`${url}history`);
    };
    await page.getByText('No revisions yet').waitFor();

    const imported = `${text}# From the old machine\nserver!timeout = 77\n`;
    fs.writeFileSync(`${root}/old.conf`, imported);
    await go('Import');
    await page.getByLabel('An export or a cherokee.conf').setInputFiles(`${root}/old.conf`);
    await click('Import and review');
    await save(imported);
    await textOf(page.locator('.revisions')).toMatch(/Revision 2\s*Current\s+Imported old\.conf/);

    await go('Compare');
    await page.getByLabel('To', { exact: true }).selectOption('2');
    await click('Compare');
    await page.waitForURL(/from=1&to=2/);
    await textOf(page.getByRole('main')).toContain('77');

    await page.goto(`${url}history/import`);
    await page.getByLabel('Its text').fill(`${text}server!timeout = 88`);
    await page.locator('.paste').getByRole('button').click();
    await page.waitForURL(/\/changes/);

    await page.goto(`${url}history/1`);
    expect(await accessibilityFaults(page)).toEqual([]);
    const [download] = await Promise.all([page.waitForEvent('download'), go('Export')]);
    expect([download.suggestedFilename(), fs.readFileSync(await download.path(), 'utf8')]).toEqual([
      'cherokee-1.conf',
      text,
    ]);
    await click('Restore');
    await page
      .getByRole('dialog', { name: 'Replace the unsaved changes?' })
      .getByRole('button', { name: 'Restore' })
      .click();
    await save(text);
    await textOf(page.locator('.revisions')).toContain('Restored revision 1');
  },
  120_000,
);
