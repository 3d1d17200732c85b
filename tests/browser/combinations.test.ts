import { createServer } from 'node:http';
import { describe, expect } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { browserTest, button, link, openApp, textOf } from '../support/browser.ts';
import { listenForTest } from '../support/ports.ts';

const { z } = ctk;
const fruit = () => ['apple', 'fig', 'peach', 'pear', 'plum'].map((name) => ({ name }));

function table(rows, props = {}) {
  const columns = [{ key: 'name', title: 'Name', sortable: true, searchable: true }];
  return new ctk.DataTable({ id: 't', label: 'Fruit', rows, key: 'name', columns, pageSize: 2, ...props });
}

function openFragment(content) {
  const app = ctk.createApp().publish('^/part$', content);
  app.publish('^/$', () => {
    const pane = new ctk.RefreshableURL('/part?kind=ripe');
    return new ctk.Page().add(pane, new ctk.Button('Again').bind('click', pane.jsToRefresh()));
  });
  return openApp(app, '/?own=1');
}

describe('in a fragment', () => {
  browserTest('a DataTable pages and searches, and keeps its state when the fragment is refreshed', async () => {
    let loads = 0;
    const page = await openFragment(({ request }) => [
      new ctk.Box({ id: 'kind' }, `${request.query.get('kind')} ${++loads}`),
      table(fruit()),
    ]);
    const url = page.url();
    await link(page, 'Next page').click();
    await textOf(page.locator('tbody')).toMatch(/peach\s+pear/);
    await button(page, 'Again').click();
    await textOf(page.locator('#kind')).toBe('ripe 3');
    await textOf(page.locator('tbody')).toMatch(/peach\s+pear/);
    await page.getByRole('searchbox').fill('plu');
    await textOf(page.locator('tbody')).toMatch(/^plum\s*$/);
    expect(page.url()).toBe(url);
  });

  browserTest('a Paginator and jsToSetQuery work in a lazy dialog, which reopens afresh', async () => {
    const app = ctk.createApp().publish('^/part$', ({ request }) => {
      const list = new ctk.Paginator('p', { itemsPerPage: 1 });
      list.add(...[1, 2].map((number) => new ctk.Box({ id: 'item' }, `${request.query.get('f') ?? 'all'} ${number}`)));
      const filter = new ctk.TextField({ name: 'f', label: 'Filter' });
      return [filter.bind('input', filter.jsToSetQuery(), list.jsToRefresh()), list];
    });
    app.publish('^/$', () => {
      const dialog = new ctk.DialogProxyLazy('/part', { title: 'List' });
      return new ctk.Page().add(new ctk.Button('Open').bind('click', dialog.jsToShow()), dialog);
    });
    const page = await openApp(app);
    const url = page.url();
    await button(page, 'Open').click();
    await link(page, 'Next page').click();
    await textOf(page.locator('#item')).toBe('all 2');
    await page.getByLabel('Filter').fill('red');
    await textOf(page.locator('#item')).toBe('red 2');
    expect(page.url()).toBe(url);
    await page.keyboard.press('Escape');
    await page.locator('#item').waitFor({ state: 'detached' });
    await button(page, 'Open').click();
    await textOf(page.locator('#item')).toBe('all 1');
  });

  browserTest('a Downloader, a Proxy and an XMLRPCProxy use its address', async () => {
    const remote = createServer((_request, response) => response.end('from afar'));
    const { port } = await listenForTest(remote);
    const url = `http://127.0.0.1:${port}/`;
    const page = await openFragment(({ request }) => [
      new ctk.Refreshable({ id: 'around' }).register(() => new ctk.Downloader('file', url)),
      new ctk.HTTPProxy(url),
      new ctk.XMLRPCProxy('call', () => request.query.get('kind'), String),
    ]);
    await button(page, 'Download').click();
    await page.getByText('Downloaded.').waitFor();
    await textOf(page.locator('.ctk-proxy-text')).toBe('from afar');
    await textOf(page.locator('#call')).toBe('ripe');
  });
});

describe("a Druid's held answers", () => {
  /** On the second step. Every question is noted and declined. */
  async function openAnswered(finish = () => {}) {
    const app = ctk.createApp().publish('^/other$', () => new ctk.Page().add('Elsewhere'));
    const wizard = ctk
      .createWizard('/new', { app })
      .step({ title: 'Who', schema: z.object({ name: z.string() }) })
      .step({ title: 'Review', content: () => 'Ready' })
      .finish(finish);
    app.publish('^/$', () => new ctk.Page().add(new ctk.Druid(wizard), new ctk.Link('/other', 'Leave')));
    const page = await openApp(app);
    const asked = [];
    page.on('dialog', (dialog) => dialog.dismiss().then(() => asked.push(dialog.type())));
    await page.getByLabel('Name').fill('Ada');
    await button(page, 'Next').click();
    await page.getByText('Ready').waitFor();
    return { page, asked };
  }

  browserTest('are unsaved after Next and after Back, until Cancel', async () => {
    const { page, asked } = await openAnswered();
    await link(page, 'Leave').click({ noWaitAfter: true });
    await expect.poll(() => asked).toEqual(['beforeunload']);
    await button(page, 'Back').click();
    await page.getByLabel('Name').waitFor();
    await link(page, 'Leave').click({ noWaitAfter: true });
    await expect.poll(() => asked.length).toBe(2);
    await button(page, 'Cancel').click();
    await link(page, 'Leave').click();
    await page.getByText('Elsewhere').waitFor();
    expect(asked).toHaveLength(2);
  });

  for (const [how, finish] of Object.entries({
    reply: () => ({ ret: 'ok', redirect: '/other' }),
    HTTPRedir: () => new ctk.HTTPRedir('/other'),
  })) {
    browserTest(`do not hold up the ${how} with which Create redirects`, async () => {
      const { page, asked } = await openAnswered(finish);
      await button(page, 'Create').click();
      await page.getByText('Elsewhere').waitFor();
      expect(asked).toEqual([]);
    });
  }
});

browserTest('uploads show the toast of the reply, also across a redirect', async () => {
  const app = ctk.createApp().publish('^/other$', () => new ctk.Page().add('Elsewhere'));
  const options = { upload: { maxBytes: 100 } };
  app.publish('^/stay$', () => ({ ret: 'ok', toast: 'Kept' }), options);
  app.publish('^/go$', () => ({ ret: 'ok', toast: 'Stored', redirect: '/other' }), options);
  app.publish('^/$', () =>
    new ctk.Page().add(new ctk.AjaxUpload('/stay', { caption: 'Pick' }), new ctk.Uploader('/go')),
  );
  const page = await openApp(app);
  const file = { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('a') };
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, 'Pick').click()]);
  await chooser.setFiles(file);
  await textOf(page.locator('ctk-toasts')).toContain('Kept');
  await page.getByLabel('File').setInputFiles(file);
  await button(page, 'Upload').click();
  await page.getByText('Elsewhere').waitFor();
  await textOf(page.locator('ctk-toasts')).toContain('Stored');
});

browserTest('a confirmed deletion leaves the focus in the DataTable', async () => {
  let rows = fruit();
  const action = { post: '/delete', confirm: 'Sure?' };
  const actions = { rowActions: () => [{ label: 'Remove', ...action }], bulkActions: [{ label: 'Delete', ...action }] };
  const app = ctk.createApp().publish('^/$', () => new ctk.Page().add(table(rows, actions)));
  const remove = ({ data }) => {
    rows = rows.filter(({ name }) => !data.key.includes(name));
  };
  app.publish('^/delete$', remove, { validation: z.object({ key: z.array(z.string()) }) });
  const page = await openApp(app);
  const focused = () => expect.poll(() => page.evaluate(() => document.activeElement.id));
  await button(page, 'Remove').first().click();
  await button(page, 'Confirm').click();
  await textOf(page.locator('tbody')).not.toContain('apple');
  await focused().toBe('t--rows');
  await page.getByLabel('Select fig').check();
  await button(page, 'Delete').press('Enter');
  await button(page, 'Confirm').press('Enter');
  await textOf(page.locator('tbody')).not.toContain('fig');
  await focused().toBe('t--rows');
});
