import { describe, expect } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, button, openApp, PREFIX, textOf } from '../support/browser.ts';

/** Opens a page with `content()` in a region. What is posted to /apply is listed in `posts`. */
async function open(content, { onPost = () => {}, validation, config, browser } = {}) {
  const posts = [];
  let renders = 0;
  const record = (context) => {
    posts.push(Object.fromEntries(context.post.keys().map((name) => [name, context.post.getAll(name).join()])));
    return onPost(context);
  };
  const show = () => {
    const region = new ctk.Refreshable({ id: 'all' });
    region.register(() => [content(region), ctk.html`<p id="renders">${++renders}</p>`]);
    return new ctk.Page({ title: 'Test' }).add(region, new ctk.Button('Refresh').bind('click', region.jsToRefresh()));
  };
  const app = ctk.createApp({ config }).publish('', show).publish('^/apply$', record, { method: 'POST', validation });
  const page = await openApp(app, '/', browser);
  const refresh = async () => {
    const next = String(renders + 1);
    await button(page, 'Refresh').dispatchEvent('click');
    await textOf(page.locator('#renders')).toBe(next);
  };
  return { page, refresh, posted: () => expect.poll(() => posts) };
}

const form = (...fields) => new ctk.Submitter('/apply').add(fields);
const focusOf = (page) =>
  expect.poll(() => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.name));
const eventsOf = async (page, name) => {
  await page.evaluate((type) => {
    window.heard = [];
    addEventListener(type, ({ detail }) => heard.push(detail));
  }, name);
  return () => page.evaluate(() => heard);
};

describe('Collapsible', () => {
  browserTest('opens by mouse, closes by keyboard, and stays open through a refresh', async () => {
    const { page, refresh } = await open(() => new ctk.CollapsibleEasy(['More', 'Less']).add('Inside'));
    await textOf(page.locator('details')).toMatch(/^\s*More\s*$/);
    await page.getByText('More').click();
    await refresh();
    await textOf(page.locator('details')).toMatch(/^\s*Less\s+Inside$/);
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.keyboard.press('Enter');
    await textOf(page.locator('details')).toMatch(/^\s*More\s*$/);
  });

  browserTest('opens to show an error', async () => {
    const { page } = await open(() =>
      form(
        new ctk.CollapsibleEasy('More').add(new ctk.TextField({ name: 'city', label: 'City', required: true })),
        new ctk.SubmitterButton(),
      ),
    );
    await button(page, 'Submit').click();
    await focusOf(page).toBe('city');
    expect(await page.locator('details[open]').count()).toBe(1);
  });
});

browserTest(
  'a Carousel moves by mouse and keyboard, stops at its ends, and keeps its slide through a refresh',
  async () => {
    const slides = ['One', 'Two', 'Three'];
    const { page, refresh } = await open(() => new ctk.CarouselThumbnails().addSlide('Zero', '/0.png').add(...slides));
    const [shown, heard] = [page.locator('[aria-live]'), await eventsOf(page, 'slidechange')];
    expect(await page.locator('img').getAttribute('src')).toBe(`${PREFIX}/0.png`);
    await button(page, 'Slide 3').click();
    await refresh();
    await textOf(shown).toBe('Two');
    expect(await button(page, 'Slide 3').getAttribute('aria-current')).toBe('true');
    await button(page, 'Next slide').click();
    await page.keyboard.press('Enter');
    await textOf(shown).toBe('Three');
    for (const key of ['Home', 'ArrowLeft', 'ArrowRight', 'End']) await page.keyboard.press(key);
    expect((await heard()).map(({ index }) => index)).toEqual([2, 3, 0, 1, 3]);
    expect(await accessibilityFaults(page)).toEqual([]);
    slides.pop();
    await refresh();
    await textOf(shown).toBe('Two');
  },
);

describe('Paginator', () => {
  const list = (name) =>
    new ctk.Paginator(name, { itemsPerPage: 2 }).add(...[1, 2, 3, 4, 5].map((number) => `${name}${number} `));
  const parts = (page, name) => {
    const root = page.locator(`[data-ctk-paginator=${name}]`);
    return { items: root.locator('div > div').last(), link: (label) => root.getByRole('link', { name: label }) };
  };

  browserTest('turns pages in place by mouse and keyboard, and follows Back and a reload', async () => {
    const { page } = await open(() => [list('a'), list('b')]);
    const [a, b] = [parts(page, 'a'), parts(page, 'b')];
    await page.evaluate(() => Object.assign(window, { isSamePage: true }));
    await b.link('Page 3').click();
    await textOf(b.items).toBe('b5');
    await a.link('Next page').press('Enter');
    await textOf(a.items).toBe('a3 a4');
    await page.keyboard.press('Enter');
    await textOf(a.items).toBe('a5');
    await focusOf(page).toBe('Next page');
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.goBack();
    await textOf(a.items).toBe('a3 a4');
    expect(await page.evaluate(() => [isSamePage, location.search])).toEqual([true, '?b=3&a=2']);
    await page.reload();
    await textOf(b.items).toBe('b5');
  });

  browserTest('works without script', async () => {
    const { page } = await open(() => list('a'), { browser: { javaScriptEnabled: false } });
    await parts(page, 'a').link('Page 2').click();
    await page.waitForURL(`**${PREFIX}/?a=2`);
    await textOf(parts(page, 'a').items).toBe('a3 a4');
  });
});

browserTest('a switch stores its key by mouse and keyboard', async () => {
  const config = ctk.Config.parse('log = 1\n');
  const content = () => form(new ctk.ToggleCfg('log', false, { text: 'Keep a log' }));
  const { page } = await open(content, { config, onPost: ctk.cfgApplyPost });
  await page.getByText('Keep a log').click();
  await expect.poll(() => config.get('log')).toBe('0');
  await page.getByRole('switch', { name: 'Keep a log' }).press('Space');
  await expect.poll(() => config.get('log')).toBe('1');
  expect(await accessibilityFaults(page)).toEqual([]);
});

browserTest('a ToggleButton swaps its faces, tells its new state, and is posted if it has a name', async () => {
  const { page, posted, refresh } = await open(() =>
    form(new ctk.ToggleButton('Following', 'Follow', false, { name: 'follow' }), new ctk.ToggleButtonOnOff()),
  );
  const heard = await eventsOf(page, 'changed');
  await page.getByRole('checkbox', { name: 'On' }).click();
  await page.getByRole('checkbox', { name: 'Follow' }).press('Space');
  await posted().toEqual([{ follow: '1' }]);
  await refresh();
  await textOf(page.locator('.ctk-toggle').first()).toBe('Following');
  expect(await page.getByRole('checkbox', { name: 'Off' }).isChecked()).toBe(false);
  expect(await heard()).toEqual([{ value: false }, { value: true }]);
  expect(await accessibilityFaults(page)).toEqual([]);
});

browserTest('a typed date is posted once, when it is left, and a chosen one at once', async () => {
  const range = { min: '2030-01-01' };
  const { page, posted } = await open(() => form(new ctk.DatePicker({ name: 'day', label: 'Day', ...range })), {
    validation: { day: ctk.DatePicker.schema(range) },
    browser: { locale: 'en-US' },
  });
  const day = page.getByLabel('Day');
  await day.pressSequentially('02032031');
  await page.locator('#renders').click();
  await posted().toEqual([{ day: '2031-02-03' }]);
  expect(await page.locator('[data-ctk-error]').innerText()).toBe('');
  await day.fill('2029-12-31');
  await textOf(page.locator('[data-ctk-error]')).toBe('Enter 2030-01-01 or a later date.');
  expect(await accessibilityFaults(page)).toEqual([]);
});

browserTest('stars light up under the pointer, and are set by mouse and keyboard', async () => {
  const { page, posted, refresh } = await open(() => [
    form(new ctk.StarRating({ name: 'stars', label: 'Rating', selected: 1, canSet: true })),
    new ctk.StarRating({ selected: 2 }),
  ]);
  const lit = (role) =>
    page
      .getByRole(role)
      .locator('svg')
      .evaluateAll((stars) => stars.filter((star) => getComputedStyle(star).fill !== 'none').length);
  await page.getByRole('radio', { name: '4 of 5 stars' }).hover();
  expect([await lit('radiogroup'), await lit('img')]).toEqual([4, 2]);
  await page.getByRole('radio', { name: '4 of 5 stars' }).click();
  await page.keyboard.press('ArrowLeft');
  await posted().toEqual([{ stars: '4' }, { stars: '3' }]);
  await page.mouse.move(0, 0);
  await refresh();
  expect(await lit('radiogroup')).toBe(3);
  expect(await accessibilityFaults(page)).toEqual([]);
});

browserTest('a TextCfgAuto posts itself when left; Enter moves on, unless it is refused', async () => {
  const config = ctk.Config.parse('');
  const content = () => {
    const saved = new ctk.Box({ id: 'saved', hidden: true }, 'Saved');
    return new ctk.PropsTable()
      .add('Port', new ctk.TextCfgAuto('port', '/apply').bind('submit_success', saved.jsToShow()), saved)
      .add('Name', new ctk.TextCfgAuto('nick', '/apply'));
  };
  const validation = { port: ctk.z.number(), nick: ctk.z.string().toLowerCase() };
  const { page, posted } = await open(content, { config, validation, onPost: ctk.cfgApplyPost });
  await page.getByLabel('Port').fill('x');
  await page.keyboard.press('Enter');
  await page.getByText('Enter a number.').waitFor();
  await focusOf(page).toBe('port');
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.getByLabel('Port').fill('80');
  await page.keyboard.press('Enter');
  await page.getByText('Saved').waitFor();
  await page.keyboard.type('ANE');
  await page.locator('#renders').click();
  await posted().toEqual([{ port: '80' }, { nick: 'ane' }]);
  await expect.poll(() => page.getByLabel('Name').inputValue()).toBe('ane');
});

browserTest('moves made before the renumbering is answered still move the same row', async () => {
  const config = ctk.Config.parse('m!10 = a\nm!20 = b\nm!30 = c\n');
  let release: (value?: unknown) => void;
  const gate = new Promise((resolve) => {
    release = resolve;
  });
  const content = () => {
    const list = new ctk.SortableList('/apply');
    for (const key of config.keys('m')) list.add([config.get(`m!${key}`)], { key, label: config.get(`m!${key}`) });
    return list;
  };
  const onPost = () => gate.then(() => ctk.sortableListReorderGeneric('m'));
  const { page, refresh } = await open(content, { config, onPost });
  await button(page, 'Move a').press('ArrowDown');
  await page.keyboard.press('ArrowDown');
  await textOf(page.getByRole('status')).toBe('a is now 3 of 3.');
  release();
  await expect.poll(() => ['10', '20', '30'].map((key) => config.get(`m!${key}`))).toEqual(['b', 'c', 'a']);
  await page.locator('[data-ctk-key="30"]', { hasText: 'a' }).waitFor();
  await refresh();
  await focusOf(page).toBe('Move a');
});

browserTest('actions hide by id, set the fragment and open a window, as a LinkWindow does', async () => {
  const { page } = await open(() => [
    ctk.html`<p id="note">Note</p>`,
    new ctk.Tab().add('One', 'First').add('Two', 'Second'),
    new ctk.Button('Go').bind('click', ctk.JS.hide('note'), ctk.JS.setHashtag('Two-2')),
    new ctk.Button('Open').bind('click', ctk.JS.show('note'), ctk.JS.openWindow('/other')),
    new ctk.LinkWindow('/other', 'Other'),
    new ctk.LinkIcon('/other', 'newwin', 'Icon', { variant: 'default' }),
  ]);
  await button(page, 'Go').click();
  await textOf(page.getByRole('tabpanel')).toBe('Second');
  expect(await page.locator('#note').isVisible()).toBe(false);
  for (const opener of [button(page, 'Open'), page.getByRole('link', { name: 'Other (opens in a new window)' })]) {
    const [popup] = await Promise.all([page.context().waitForEvent('page'), opener.press('Enter')]);
    await popup.waitForURL(`**${PREFIX}/other`);
    expect(await popup.evaluate(() => window.opener)).toBe(null);
    await popup.close();
  }
  expect(await page.locator('#note').isVisible()).toBe(true);
  expect(await accessibilityFaults(page)).toEqual([]);
});
