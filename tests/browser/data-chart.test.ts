import { expect } from 'vitest';
import { Asset, Button, Chart, createApp, Page, Refreshable } from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, openApp, textOf } from '../support/browser.ts';

const [LIGHT_ACCENT, DARK_ACCENT, LIGHT_SUCCESS] = ['36,87,214', '134,171,255', '18,112,63'];
const theme = new Asset('theme.css', '[data-theme="light"] { color-scheme: light !important }');
const NAME = '<img src=x>';

/** How many pixels of the drawing have a colour. */
function pixels(page, colour) {
  const count = (wanted) => {
    const canvas = document.querySelector('canvas');
    const data = canvas?.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    let found = 0;
    for (let at = 0; at < data.length; at += 4) found += `${data[at]},${data[at + 1]},${data[at + 2]}` === wanted;
    return found;
  };
  return expect.poll(() => page.evaluate(count, colour));
}

function openChart(build) {
  const app = createApp().publish('', () => {
    const region = new Refreshable({ id: 'region' }).register(build);
    return new Page({ styles: [theme] }).add(region, new Button('Refresh').bind('click', region.jsToRefresh()));
  });
  return openApp(app);
}

const AXES = { time: [1, 2, 3].map((day) => new Date(Date.UTC(2026, 0, day))), category: ['a', NAME, 'c'] };

for (const type of ['line', 'area', 'bar']) {
  for (const [axis, x] of Object.entries(AXES)) {
    browserTest(
      `the ${type} chart on a ${axis} axis draws each series, and shows the values under the pointer`,
      async () => {
        const series = [
          { name: NAME, values: [1, 5, 3] },
          { name: 'Other', values: [-2, null, 4] },
        ];
        const page = await openChart(() => new Chart({ label: 'Sales', type, x, series }));
        await pixels(page, LIGHT_ACCENT).toBeGreaterThan(50);
        await pixels(page, LIGHT_SUCCESS).toBeGreaterThan(0);
        await page.locator('.u-over').hover();
        await textOf(page.locator('.ctk-chart-tip')).toContain(`${NAME}: 5`);
        expect(await page.locator('img').count()).toBe(0);
      },
    );
  }
}

browserTest('a chart follows the theme and the width, and gives the keyboard its data', async () => {
  const page = await openChart(
    () => new Chart({ label: 'Sales', x: AXES.time, series: [{ name: 'S', values: [1, 5, 3] }] }),
  );
  await pixels(page, LIGHT_ACCENT).toBeGreaterThan(50);
  await page.emulateMedia({ colorScheme: 'dark' });
  await pixels(page, DARK_ACCENT).toBeGreaterThan(50);
  await page.evaluate(() => document.documentElement.setAttribute('data-theme', 'light'));
  await pixels(page, LIGHT_ACCENT).toBeGreaterThan(50);
  await page.evaluate(() => document.documentElement.removeAttribute('data-theme'));

  await page.setViewportSize({ width: 390, height: 800 });
  await expect.poll(() => page.evaluate(() => document.querySelector('canvas').width)).toBe(350);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await textOf(page.getByRole('row', { name: 'Jan 2, 2026' })).toMatch(/5$/);
  expect(await accessibilityFaults(page)).toEqual([]);
});

browserTest('the library loads with the first chart, which is redrawn by each refresh', async () => {
  let series = [];
  const page = await openChart(() => series.length > 0 && new Chart({ label: 'Sales', type: 'bar', x: ['a'], series }));
  const loaded = () => page.evaluate(() => performance.getEntries().filter(({ name }) => /-chart\./.test(name)).length);
  expect(await loaded()).toBe(0);
  series = [{ name: 'S', values: [1] }];
  await page.getByText('Refresh').click();
  await pixels(page, LIGHT_ACCENT).toBeGreaterThan(50);
  expect(await loaded()).toBe(2);

  await page.getByText('Show the data').click();
  series = [...series, { name: 'T', values: [2] }];
  await page.getByText('Refresh').click();
  await pixels(page, LIGHT_SUCCESS).toBeGreaterThan(50);
  expect([await page.locator('canvas').count(), await page.getByRole('table').isVisible()]).toEqual([1, true]);
});
