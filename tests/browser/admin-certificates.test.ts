import { X509Certificate } from 'node:crypto';
import { expect } from 'vitest';
import { acmeSite, automaticSite, eventually, serialShown, startPebble } from '../server/support/pebble.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { accessibilityFaults, openPage } from '../support/browser.ts';
import { testWith } from '../support/peers.ts';

const fullTest = testWith('chromium', 'pebble', 'pebble_dns', 'openssl', 'curl');

fullTest('a failed order is explained while other sites work, and can be tried again', async () => {
  const pebble = await startPebble();
  await pebble.breakName('lost.test');
  const sites = acmeSite(2, 'shop.test') + acmeSite(3, 'lost.test') + automaticSite(4, 'nas.lan');
  const admin = await startSiteAdmin(pebble.lines + sites.replace(/ROOT\/\d/g, '{root}/shop'), { engine: true });
  await eventually(() => pebble.serialOf('shop.test'));
  const page = await openPage(`${admin.origin}/certificates`);
  const cardOf = (name) => page.locator('.certificate', { hasText: name });
  const shows = (name, text) =>
    eventually(async () => {
      await page.reload();
      expect(await cardOf(name).innerText()).toMatch(text);
    });

  await shows('lost.test', /Failed.*Why it failed: HTTP-01: .*lost\.test.*TLS-ALPN-01: .*What to do: Check that/s);
  await shows('shop.test', /Valid.*Pebble Intermediate.*Expires.*Next renewal/s);
  await shows('nas.lan', /Valid.*CTK local authority/s);
  expect(await accessibilityFaults(page)).toEqual([]);

  const root = await (await fetch(`${admin.origin}${await page.locator('#local-root').getAttribute('href')}`)).text();
  expect(root).toBe(new X509Certificate(root).toString());
  await serialShown(pebble.tlsPort, 'nas.lan', root);

  await page.goto(admin.url);
  await page.getByRole('link', { name: 'See why' }).click();
  await pebble.mendName('lost.test');
  await cardOf('lost.test').getByRole('button', { name: 'Try again now' }).click();
  await eventually(() => pebble.serialOf('lost.test'));
  await shows('lost.test', /Valid/);
});
