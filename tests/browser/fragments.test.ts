import { expect } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, button, openApp, textOf } from '../support/browser.ts';

/** A fragment with a region that counts its renders, and a form that refreshes it. */
function appWith(content) {
  const counts = {};
  return ctk
    .createApp()
    .publish('^/part/(\\w+)$', ({ params: [name] }) => {
      const count = new ctk.Refreshable({ id: ctk.fragmentId('count') }).register(() => {
        counts[name] = (counts[name] ?? 0) + 1;
        return new ctk.Box({ class: 'count' }, `${name} ${counts[name]}`);
      });
      const form = new ctk.Submitter('/apply', { auto: false }).add(new ctk.TextField({ name: 'note', label: 'Note' }));
      return [count, form.bind('submit_success', count.jsToRefresh())];
    })
    .publish('^/apply$', () => {}, { method: 'POST' })
    .publish('', () => new ctk.Page().add(content()));
}

browserTest('copies of a fragment share no id, and each refreshes from its own address', async () => {
  const page = await openApp(
    appWith(() => [
      new ctk.TextField({ name: 'note', label: 'Own' }),
      new ctk.RefreshableURL('/part/a'),
      new ctk.RefreshableURL('/part/b'),
    ]),
  );
  await page.getByLabel('Note').nth(1).fill('typed');
  await page.keyboard.press('Enter');
  await expect.poll(() => page.locator('.count').allInnerTexts()).toEqual(['a 1', 'b 2']);
  const ids = await page.locator('[id]').evaluateAll((all) => all.map(({ id }) => id));
  expect(ids).toEqual([...new Set(ids)]);
  expect(await accessibilityFaults(page)).toEqual([]);
});

browserTest('a fragment and kept attributes outlive a refresh of the region around them', async () => {
  let renders = 0;
  const page = await openApp(
    appWith(() => {
      const pane = new ctk.RefreshableURL('/part/a');
      const kept = new ctk.Box({ id: 'kept', 'data-ctk-keep': 'hidden aria-expanded' });
      const outer = new ctk.Refreshable({ id: 'outer' }).register(() => [`Render ${++renders}`, pane, kept]);
      return [
        outer,
        new ctk.Button('Load').bind('click', pane.jsToLoad('/part/b')),
        new ctk.Button('Outer').bind('click', outer.jsToRefresh()),
        new ctk.Button('Again').bind('click', pane.jsToRefresh()),
      ];
    }),
  );
  await button(page, 'Load').click();
  await textOf(page.locator('.count')).toBe('b 1');
  await page.getByLabel('Note').fill('typed');
  await page.locator('#kept').evaluate((box) => Object.assign(box, { hidden: true, ariaExpanded: 'true', title: 'x' }));
  await button(page, 'Outer').click();
  await textOf(page.locator('#outer')).toMatch(/Render 2\s+b 1/);
  expect(await page.locator('#kept').evaluate((box) => [box.hidden, box.ariaExpanded, box.title])).toEqual([
    true,
    'true',
    '',
  ]);
  await button(page, 'Again').press('Enter');
  await textOf(page.locator('.count')).toBe('b 2');
  expect(await page.getByLabel('Note').inputValue()).toBe('typed');
});

browserTest('a failed load is said in place, and can be tried again', async () => {
  let answer = new ctk.HTTPError(503, 'Not <b>yet</b>.');
  const page = await openApp(appWith(() => new ctk.RefreshableURL('/news')).publish('^/news$', () => answer));
  await textOf(page.getByRole('alert')).toContain('Not <b>yet</b>.');
  expect(await accessibilityFaults(page)).toEqual([]);
  answer = { some: 'json' };
  await button(page, 'Try again').click();
  await textOf(page.getByRole('alert')).toContain('could not be loaded');
  answer = 'Plain <b>text</b>';
  await page.keyboard.press('Enter');
  await textOf(page.locator('main')).toBe('Plain <b>text</b>');
});

browserTest('a slow answer does not replace a later one', async () => {
  let release = (_text) => {};
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const app = appWith(() => {
    const pane = new ctk.RefreshableURL('/slow');
    return [pane, new ctk.Button('Load').bind('click', pane.jsToLoad('/part/b'))];
  });
  const page = await openApp(app.publish('^/slow$', () => held));
  await button(page, 'Load').click();
  await textOf(page.locator('.count')).toBe('b 1');
  const finished = page.waitForEvent('requestfinished');
  release('Late');
  await finished;
  await page.getByLabel('Note').press('Enter');
  await textOf(page.locator('.count')).toBe('b 2');
});

browserTest('a DialogProxy loads once, and a lazy one on every opening', async () => {
  const page = await openApp(
    appWith(() =>
      [
        new ctk.DialogProxy('/part/once', { title: 'Once' }),
        new ctk.DialogProxyLazy('/part/lazy', { title: 'Lazy' }),
      ].map((dialog) => [dialog, new ctk.Button(dialog.options.title).bind('click', dialog.jsToShow())]),
    ),
  );
  const count = page.locator('dialog[open] .count');
  for (const round of [1, 2]) {
    await button(page, 'Once').click();
    await textOf(count).toBe('once 1');
    await button(page, 'Dismiss').click();
    await button(page, 'Lazy').press('Enter');
    await textOf(count).toBe(`lazy ${round}`);
    expect(await page.locator(':focus').getAttribute('name')).toBe('note');
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.keyboard.press('Escape');
  }
});

browserTest('a Dialog2Buttons closes, or acts', async () => {
  const page = await openApp(
    appWith(() => {
      const dialog = new ctk.Dialog2Buttons({ title: 'Leave', autoOpen: true }, 'Go', '/part/gone');
      return [dialog, new ctk.Button('Open').bind('click', dialog.jsToShow())];
    }),
  );
  await button(page, 'Close').click();
  await button(page, 'Open').click();
  await button(page, 'Go').press('Enter');
  await textOf(page.locator('.count')).toBe('gone 1');
});
