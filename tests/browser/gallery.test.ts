import fs from 'node:fs';
import { expect, test } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, openPage } from '../support/browser.ts';
import { ROOT, startCommand } from '../support/commands.ts';
import { freePort } from '../support/ports.ts';

const FOLDER = `${ROOT}examples/gallery/demos/`;
const demos = fs
  .readdirSync(FOLDER)
  .map((file) => ({ name: file.slice(0, -3), source: fs.readFileSync(FOLDER + file, 'utf8') }));

test('every widget is in the gallery, itself or as a close relative', () => {
  const isShown = (kind) =>
    Object.entries(ctk).some(
      ([name, each]) => each === kind && demos.some(({ source }) => new RegExp(`\\b${name}\\b`).test(source)),
    );
  const widgets = Object.values(ctk).filter((each) => Object.prototype.isPrototypeOf.call(ctk.Widget, each));
  const isRelated = (a, b) => ![a, b].includes(ctk.Container) && (a.prototype instanceof b || b.prototype instanceof a);
  const missing = widgets.filter(
    (kind) => !widgets.some((other) => (other === kind || isRelated(kind, other)) && isShown(other)),
  );
  expect(missing.map(({ name }) => name)).toEqual([]);
});

browserTest(
  'ctk-run gallery shows each demo beside its source, accessibly and within 390 px',
  { timeout: 300_000 },
  async () => {
    const port = await freePort();
    await startCommand('ctk-run', ['gallery', '-p', port]).printed(/Serving/);
    const page = await openPage(`http://127.0.0.1:${port}/`, { viewport: { width: 390, height: 800 } });
    expect(await page.locator('.contents a').count()).toBe(demos.length);
    for (const { name, source } of demos) {
      await page.goto(`http://127.0.0.1:${port}/${name}`);
      expect(await page.getByRole('region', { name: 'Source', exact: true }).textContent()).toBe(source);
      const width = await page.evaluate(() => document.documentElement.scrollWidth);
      expect({ name, width, faults: await accessibilityFaults(page) }).toEqual({ name, width: 390, faults: [] });
    }
  },
);
