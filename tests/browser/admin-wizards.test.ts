import { expect } from 'vitest';
import { startHttpBackend } from '../server/support/backends.ts';
import { request } from '../server/support/client.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { browserTest, openPage } from '../support/browser.ts';

browserTest('from Home to live, a static site takes 4 clicks, a proxied site 4, and a password 6', async () => {
  const admin = await startSiteAdmin('', { engine: true });
  const backend = await startHttpBackend((_, response) => response.end('the application'));
  const page = await openPage(admin.url);
  let clicks = 0;
  await page.exposeFunction('countClick', () => clicks++);
  await page.addInitScript(() => addEventListener('pointerdown', () => window.countClick(), true));

  /** With the mouse for everything: no Tab and no Enter. Only the first field has the focus already. */
  async function clicksFor(shortcut, first, others, site) {
    await page.goto(admin.url);
    clicks = 0;
    await page.getByRole('link', { name: shortcut }).click();
    await page.locator('#wizard input:focus').waitFor();
    await page.keyboard.insertText(first);
    for (const [label, text] of Object.entries(others)) {
      await page.getByLabel(label, { exact: true }).click();
      await page.keyboard.insertText(text);
    }
    // Choosing from a native list is out of Playwright's reach, so it is counted here.
    if (site)
      await page
        .getByLabel('Site', { exact: true })
        .selectOption(site)
        .then(() => clicks++);
    await page.getByRole('button', { name: 'Add to the draft' }).click();
    await page.getByRole('button', { name: 'Save and apply' }).click();
    await page.getByText('Saved and applied').first().waitFor();
    return clicks;
  }
  const get = (host, path, headers) => request(admin.port, path, { host, headers });

  expect(await clicksFor('Static site', 'shop.test', { Folder: `${admin.root}/shop/` })).toBe(4);
  expect(await get('shop.test', '/')).toMatchObject({ body: 'the shop' });

  expect(await clicksFor('Reverse proxy', 'app.test', { 'Application address': backend.address })).toBe(4);
  expect(await get('app.test', '/staff/')).toMatchObject({ body: 'the application' });

  expect(await clicksFor('Password protection', '/staff', { 'User name': 'ane', Password: 'plum' }, 'app.test')).toBe(
    6,
  );
  expect(await get('app.test', '/staff/')).toMatchObject({ status: 401 });
  const login = { Authorization: `Basic ${btoa('ane:plum')}` };
  expect(await get('app.test', '/staff/', login)).toMatchObject({ body: 'the application' });
});
