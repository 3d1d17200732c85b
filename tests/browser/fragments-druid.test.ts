import { expect, onTestFinished } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, button, openApp, openPage, textOf } from '../support/browser.ts';

const { z } = ctk;
const focusOf = (page) =>
  expect.poll(() => page.evaluate(() => document.activeElement.name ?? document.activeElement.className));

function signup(commits) {
  const app = ctk.createApp({ secret: 'the same after a restart' });
  const url = ctk
    .createWizard('/signup', { app })
    .step({ title: 'Account', schema: z.object({ name: z.string().min(1).meta({ help: 'Yours.' }) }) })
    .step({
      title: 'Plan',
      schema: z.object({ seats: z.number(), size: z.enum(['s', 'm']).default('s'), yearly: z.boolean() }),
    })
    .step({ title: 'Review', content: ({ name, seats }) => `${seats} for ${name}` })
    .finish(({ data }) => {
      if (data.name === 'root') throw new ctk.ValidationError({ name: 'That name is taken.' });
      commits.push(data);
    });
  return app.publish('', () => {
    const done = new ctk.Notice('success', 'Done', { hidden: true });
    const dialog = new ctk.Dialog({ title: 'Sign up' }).add(new ctk.Druid(url).bind('druid_finished', done.jsToShow()));
    return new ctk.Page().add(new ctk.Button('Start').bind('click', dialog.jsToShow()), dialog, done);
  });
}

async function answer(page, label, text) {
  await page.getByLabel(label).fill(text);
  await button(page, 'Next').click();
}

browserTest('by mouse: a refused step stays, Back keeps what was typed, and Create commits once', async () => {
  const commits = [];
  const page = await openApp(signup(commits));
  await button(page, 'Start').click();
  await button(page, 'Next').click();
  await textOf(page.getByRole('dialog')).toMatch(/Step 1 of 3.*A value is required/s);
  await focusOf(page).toBe('name');
  expect(await accessibilityFaults(page)).toEqual([]);
  await answer(page, 'Name', 'Añe & co');
  await page.getByLabel('Seats').fill('3');
  await page.getByLabel('Size').selectOption('m');
  await page.getByLabel('Yearly').check();
  await button(page, 'Back').click();
  expect(await page.getByLabel('Name').inputValue()).toBe('Añe & co');
  await button(page, 'Next').click();
  expect(await page.getByLabel('Seats').inputValue()).toBe('3');
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, 'Next').click();
  await page.getByText('3 for Añe & co').waitFor();
  await button(page, 'Create').dblclick();
  await page.getByText('Done').waitFor();
  expect(commits).toEqual([{ name: 'Añe & co', seats: 3, size: 'm', yearly: true }]);
  expect(await page.getByRole('dialog').count()).toBe(0);
});

browserTest('by keyboard: the focus follows the steps, and goes back to an answer that Create refuses', async () => {
  const commits = [];
  const page = await openApp(signup(commits));
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('Tab', 'Enter');
  for (const name of ['root', 'ane']) {
    await focusOf(page).toBe('name');
    if (name === 'ane') await page.getByText('That name is taken.').waitFor();
    await press('Control+a', ...name, 'Enter');
    await focusOf(page).toBe('seats');
    await press('Control+a', '2', 'Enter');
    await focusOf(page).toBe('ctk-fragment');
    await press('Tab', 'Tab', 'Tab', 'Enter');
  }
  await page.getByText('Done').waitFor();
  await textOf(page.locator(':focus')).toBe('Start');
  expect(commits).toMatchObject([{ name: 'ane', seats: 2 }]);
});

browserTest('Cancel and Escape discard the answers', async () => {
  const page = await openApp(signup([]));
  for (const leave of [() => button(page, 'Cancel').click(), () => page.keyboard.press('Escape')]) {
    await button(page, 'Start').click();
    await answer(page, 'Name', 'Ane');
    await page.getByLabel('Seats').waitFor();
    await leave();
    await button(page, 'Start').click();
    expect(await page.getByLabel('Name').inputValue()).toBe('');
    await button(page, 'Cancel').click();
  }
});

browserTest('two tabs and two users keep their own answers, through a restart', async () => {
  const commits = [];
  const [before, after] = [signup(commits), signup(commits)];
  const { port } = await before.run({ protocol: 'http', port: 0 });
  onTestFinished(() => Promise.all([before.stop(), after.stop()]));
  const url = `http://127.0.0.1:${port}/`;
  const first = await openPage(url);
  const pages = [first, await first.context().newPage(), await openPage(url)];
  for (const [at, page] of pages.entries()) {
    await page.goto(url);
    await button(page, 'Start').click();
    await answer(page, 'Name', `user ${at}`);
    await page.getByLabel('Seats').fill(String(at));
  }
  await before.stop();
  await button(first, 'Back').click();
  await textOf(first.locator('.ctk-load-error')).toContain('cannot be reached');
  await after.run({ protocol: 'http', port });
  for (const page of pages) {
    await button(page, 'Next').click();
    await button(page, 'Create').click();
    await page.getByText('Done').waitFor();
  }
  expect(commits).toMatchObject([0, 1, 2].map((seats) => ({ name: `user ${seats}`, seats })));
});

browserTest('answers too long for a header still reach a step', async () => {
  const commits = [];
  const name = 'я'.repeat(5000);
  const page = await openApp(signup(commits));
  await button(page, 'Start').click();
  await answer(page, 'Name', name);
  await answer(page, 'Seats', '1');
  await button(page, 'Create').click();
  await expect.poll(() => commits).toMatchObject([{ name }]);
});

/** The second step is only for TLS, and the third has two forms. */
function newSite(commits) {
  const field = (name) => new ctk.TextField({ name, label: name });
  const site = z.object({ host: z.string().min(1), tls: z.boolean() });
  const port = z.object({ port: z.number() });
  return ctk
    .createApp()
    .publish('^/site$', () => [
      new ctk.Submitter('/check').add(field('host'), new ctk.CheckboxText({ name: 'tls' }, 'TLS')),
      new ctk.DruidButtonsPanelNextAuto(),
    ])
    .publish('^/site/2$', async () => {
      const { tls, host } = await ctk.druidAnswers(site);
      if (!tls) return new ctk.DruidContentTriggerNext();
      const region = new ctk.Refreshable({ id: 'host' }).register(() => `Key for ${host} ${process.hrtime.bigint()}`);
      const form = new ctk.Submitter('/any').add(field('key'), new ctk.SubmitterButton('Test'));
      return [region, form.bind('external_submit', region.jsToRefresh()), new ctk.DruidButtonsPanelPrevNextAuto()];
    })
    .publish('^/site/3$', () => [
      new ctk.Submitter('/port').add(field('port')),
      new ctk.Submitter('/create').add(field('root')),
      new ctk.DruidButtonsPanelPrevCreateAuto(),
    ])
    .publish('^/check$', () => {}, { validation: site })
    .publish('^/port$', () => {}, { validation: port })
    .publish('^/any$', () => {}, { method: 'POST' })
    .publish('^/create$', ({ data }) => void commits.push(data), { validation: site.extend(port.shape).loose() })
    .publish('', () => new ctk.Page().add(new ctk.Druid(new ctk.RefreshableURL('/site'))));
}

browserTest('steps as routes: a step is skipped both ways, and its old answers are dropped', async () => {
  const commits = [];
  const page = await openApp(newSite(commits));
  await page.getByLabel('host').waitFor();
  expect(await page.locator(':focus').count()).toBe(0);
  await page.getByLabel('TLS').check();
  await answer(page, 'host', 'a.test');
  const shown = await page.locator('[data-ctk-region][id$=--host]').innerText();
  await button(page, 'Test').click();
  await textOf(page.locator('[data-ctk-region][id$=--host]')).not.toBe(shown);
  await textOf(page.locator('[data-ctk-region][id$=--host]')).toContain('Key for a.test');
  await answer(page, 'key', 'secret');
  await page.getByLabel('port').waitFor();
  await button(page, 'Back').click();
  await page.getByLabel('key').waitFor();
  await button(page, 'Back').click();
  await page.getByLabel('TLS').uncheck();
  await button(page, 'Next').click();
  await page.getByLabel('port').fill('eighty');
  await button(page, 'Back').click();
  await page.getByLabel('host').press('Enter');

  await page.getByLabel('root').fill('/srv');
  await button(page, 'Create').click();
  await page.getByText('Enter a number.').waitFor();
  expect(commits).toEqual([]);
  await page.getByLabel('port').fill('80');
  await page.keyboard.press('Enter');
  expect(await page.getByLabel('host').inputValue()).toBe('');
  expect(commits).toEqual([{ host: 'a.test', tls: false, port: 80, root: '/srv' }]);
});

browserTest('any widget in a step can move the Druid', async () => {
  const step = (name) => () => {
    const [next, jump, quit] = ['Onward', 'Jump', 'Quit'].map((caption) => new ctk.DruidButton(caption));
    next.bind('click', ctk.DruidContent.jsToGotoNext(next));
    jump.bind('click', ctk.DruidContent.jsToGoto(jump, '/x'));
    return [name, next, jump, quit.bind('click', ctk.DruidContent.jsToClose(quit))];
  };
  const app = ctk.createApp().publish('^/x$', step('First')).publish('^/x/2$', step('Second'));
  app.publish('', () => {
    const druid = new ctk.Druid('/x');
    const dialog = new ctk.Dialog({ title: 'Tour' }).add(druid);
    return new ctk.Page().add(dialog, new ctk.Button('Open').bind('click', druid.jsToGoto('/x/2'), dialog.jsToShow()));
  });
  const page = await openApp(app);
  for (const [caption, text] of [
    ['Open', 'Second'],
    ['Jump', 'First'],
    ['Onward', 'Second'],
  ]) {
    await button(page, caption).click();
    await textOf(page.getByRole('dialog')).toContain(text);
  }
  await button(page, 'Quit').press('Enter');
  await expect.poll(() => page.getByRole('dialog').count()).toBe(0);
});
