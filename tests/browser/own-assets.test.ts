import { expect } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { browserTest, openApp, textOf } from '../support/browser.ts';

class Tally extends ctk.Widget {
  static style = ctk.css`.tally { color: rgb(1, 2, 3) }`;
  static script = ctk.js`export default (element) => {
    let count = 0;
    element.addEventListener('click', () => { element.title = \`\${++count} of \${/\d/.source}\` });
    element.dataset.starts = Number(element.dataset.starts ?? 0) + 1;
  }`;

  render() {
    return ctk.html`<button${this.attributes({ class: 'tally', 'data-ctk-keep': 'data-starts' })}>Tally</button>`;
  }
}

async function expectWorking(page) {
  const tally = page.locator('.tally[data-starts="1"]');
  await tally.click();
  expect(await tally.getAttribute('title')).toBe('1 of \\d');
  await expect.poll(() => tally.evaluate((element) => getComputedStyle(element).color)).toBe('rgb(1, 2, 3)');
}

browserTest("a widget's style is in the head of the pages that show it, and its script runs", async () => {
  const app = ctk
    .createApp()
    .publish('^/with$', () => new ctk.Page().add(new Tally()))
    .publish('', () => new ctk.Page());
  await expectWorking(await openApp(app, '/with'));
  const sheetsAt = async (path) => (await app.fastify.inject(path)).body.match(/rel="stylesheet"/g).length;
  expect([await sheetsAt('/with'), await sheetsAt('/')]).toEqual([2, 1]);
});

browserTest('a widget that arrives in a refresh brings both, and is started once', async () => {
  let renders = 0;
  const app = ctk.createApp().publish('', () => {
    const region = new ctk.Refreshable({ id: 'late' }).register(() => [`${++renders}.`, renders > 1 && new Tally()]);
    return new ctk.Page().add(region, new ctk.Button('More').bind('click', region.jsToRefresh()));
  });
  const page = await openApp(app);
  for (const count of [2, 3]) {
    await page.getByRole('button', { name: 'More' }).click();
    await textOf(page.locator('#late')).toContain(`${count}.`);
  }
  await expectWorking(page);
});

browserTest("the script's own messages are in the page's language", async () => {
  ctk.i18n.add('eu', { 'A value is required.': 'Balio bat behar da.' });
  const form = () => new ctk.Submitter('/apply').add(new ctk.TextField({ name: 'a', label: 'A', required: true }));
  const page = await openApp(ctk.createApp().publish('', form), '/', { locale: 'eu' });
  await page.getByLabel('A').press('Enter');
  await textOf(page.locator('[data-ctk-error=a]')).toBe('Balio bat behar da.');
});
