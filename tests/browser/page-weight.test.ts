import { expect } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { browserTest, openApp } from '../support/browser.ts';

browserTest('a page with a form loads at most 4 assets and 40 KB, and only once', async () => {
  const schema = ctk.z.object({ name: ctk.z.string(), tags: ctk.z.array(ctk.z.string()) });
  const app = ctk
    .createApp()
    .publish('', () =>
      new ctk.AppShell({ brand: 'A', title: 'B', navigation: [] }).add(new ctk.SchemaForm('/save', schema)),
    );
  const page = await openApp(app);
  const loaded = async () => {
    await page.waitForLoadState('networkidle');
    return page.evaluate(() => performance.getEntriesByType('resource').map((entry) => entry.toJSON()));
  };
  const assets = await loaded();
  expect(assets.length).toBeGreaterThan(0);
  expect(assets.length).toBeLessThanOrEqual(4);
  expect(assets.reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0)).toBeLessThanOrEqual(40_000);
  for (const { name } of assets) {
    expect(name).toMatch(/\/_ctk\/[\da-f]{12}-/);
    expect((await fetch(name)).headers.get('cache-control')).toBe('public, max-age=31536000, immutable');
  }
  await page.goto(`${page.url()}other`);
  expect((await loaded()).map(({ transferSize }) => transferSize)).toEqual(assets.map(() => 0));
});
