import { expect } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, openApp, PREFIX } from '../support/browser.ts';

class RoundRobin extends ctk.Plugin {
  static helps = [['balancing', 'Balancing']];
}
const balancers = new ctk.PluginRegistry({ round_robin: RoundRobin });

class Files extends ctk.Plugin {
  static label = 'Files';
  static helps = [['files', 'Serving files']];
  constructor(key) {
    super(key);
    this.add(new ctk.PropsAuto('/apply').add('Root', new ctk.TextCfg(`${key}!root`)));
  }
}

class Relay extends ctk.Plugin {
  static label = 'Relay';
  static helps = [['relay', 'Relaying']];
  constructor(key) {
    super(key);
    this.add(new ctk.PropsAuto('/apply').add('Host', new ctk.TextCfg(`${key}!host`)));
    this.add(new ctk.PluginSelector(`${key}!balancer`, balancers, { url: '/apply', label: 'Balancer' }));
  }
}
const handlers = new ctk.PluginRegistry({ files: Files, relay: Relay });

const helpIn = (page) => expect.poll(() => page.getByRole('navigation').getByRole('link').allInnerTexts());

async function openSelector() {
  const config = ctk.Config.parse('handler = files\n');
  const app = ctk.createApp({ config }).publish('^/apply$', ctk.cfgApplyPost, { method: 'POST' });
  app.publish('', () => {
    const selector = new ctk.PluginSelector('handler', handlers, { url: '/apply', optional: true });
    const note = new ctk.Box({ hidden: true }, 'Switched');
    const table = new ctk.PropsTable().add('Handler', selector.selectorWidget);
    return new ctk.Page().add(new ctk.HelpMenu(), table, selector.bind('changed', note.jsToShow()), note);
  });
  const page = await openApp(app);
  await page.evaluate(() => {
    window.changes = [];
    addEventListener('changed', ({ target, detail }) => changes.push(`${target.id} ${detail.value}`));
  });
  return { page, config, changes: () => expect.poll(() => page.evaluate(() => changes)) };
}

browserTest('by mouse, a selector swaps the form and the help, and keeps what the other plugin had', async () => {
  const { page, config, changes } = await openSelector();
  await helpIn(page).toEqual(['Serving files']);
  await page.getByLabel('Root').fill('/srv');
  await page.getByText('Help', { exact: true }).click();
  await expect.poll(() => config.get('handler!root')).toBe('/srv');

  await page.getByLabel('Handler').selectOption('Relay');
  await page.getByText('Switched').waitFor();
  await helpIn(page).toEqual(['Relaying']);
  expect(await page.getByLabel('Host').inputValue()).toBe('');
  await page.getByLabel('Balancer').selectOption('round_robin');
  await helpIn(page).toEqual(['Balancing', 'Relaying']);
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.getByLabel('Handler').selectOption('Files');
  expect(await page.getByLabel('Root').inputValue()).toBe('/srv');
  await page.getByLabel('Handler').selectOption('None');
  await page.getByRole('navigation').waitFor({ state: 'hidden' });
  expect(config.has('handler')).toBe(false);
  await changes().toEqual([
    'plugin-handler relay',
    'plugin-handler-balancer round_robin',
    'plugin-handler files',
    'plugin-handler ',
  ]);
});

browserTest('by keyboard, a selector keeps the focus, and the new form posts', async () => {
  const { page, config, changes } = await openSelector();
  for (const key of ['Tab', 'Tab', 'ArrowDown']) await page.keyboard.press(key);
  await changes().toEqual(['plugin-handler relay']);
  await page.keyboard.press('Tab');
  await page.keyboard.type('backend\n');
  await expect.poll(() => config.get('handler!host')).toBe('backend');
});

browserTest('a menu follows async regions, survives its own refresh, and opens help by mouse and key', async () => {
  let visits = 0;
  const app = ctk
    .createApp()
    .publish('^/help/(\\w+)\\.html$', ({ params }) => new ctk.PageEmpty().add(`On ${params[0]}`));
  app.publish('', () => {
    const template = new ctk.Template({
      content: '<!doctype html><html%(html_props)s><head>%(head)s</head><body><main>%(body)s</main></body></html>',
    });
    const menu = new ctk.Refreshable({ id: 'menu' }).register(() => new ctk.HelpMenu());
    const late = new ctk.Refreshable({ id: 'late' }).register(async () => new ctk.HelpEntry(`Visit ${++visits}`, 'b'));
    const again = new ctk.Button('Again').bind('click', menu.jsToRefresh(), late.jsToRefresh());
    return new ctk.Page({ template, helps: [['a', 'Start']] }).add(menu, late, again);
  });
  const page = await openApp(app);
  await helpIn(page).toEqual(['Start', 'Visit 1']);
  await page.getByRole('button').click();
  await helpIn(page).toEqual(['Start', 'Visit 2']);
  expect(await accessibilityFaults(page)).toEqual([]);

  const opened = async (act) => {
    const [tab] = await Promise.all([page.context().waitForEvent('page'), act()]);
    await tab.waitForLoadState();
    return [new URL(tab.url()).pathname, await tab.innerText('body')];
  };
  expect(await opened(() => page.getByRole('link').first().click())).toEqual([`${PREFIX}/help/a.html`, 'On a']);
  expect(await opened(() => page.getByRole('link').last().press('Enter'))).toEqual([`${PREFIX}/help/b.html`, 'On b']);
});
