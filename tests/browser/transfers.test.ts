import fs from 'node:fs';
import http from 'node:http';
import { describe, expect, onTestFinished } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, button, openApp, textOf } from '../support/browser.ts';
import { tempDir } from '../support/files.ts';
import { listenForTest } from '../support/ports.ts';

const INPUTS = [
  ['mouse', (locator) => locator.click()],
  ['keyboard', (locator) => locator.press('Enter')],
];
const percentOf = (page) => expect.poll(() => page.getByRole('progressbar').getAttribute('value'));

/** An application whose page has `content()` in a region that `refresh` renders again. */
function appOf(content) {
  let renders = 0;
  return ctk.createApp().publish('^/$', () => {
    const region = new ctk.Refreshable({ id: 'all' }).register(() => [
      content(),
      ctk.html`<p id="renders">${++renders}</p>`,
    ]);
    return new ctk.Page().add(region, new ctk.Button('Refresh').bind('click', region.jsToRefresh()));
  });
}

async function refresh(page) {
  const before = await page.locator('#renders').innerText();
  await button(page, 'Refresh').click();
  await textOf(page.locator('#renders')).not.toBe(before);
}

async function recordEvents(page, ...names) {
  await page.evaluate((all) => {
    window.seen = [];
    for (const name of all)
      addEventListener(name, ({ detail }) => seen.push([name, detail?.filename].join(' ').trim()));
  }, names);
  return () => expect.poll(() => page.evaluate(() => seen));
}

async function other(answer) {
  const server = http.createServer((_, response) => answer(response));
  const { port } = await listenForTest(server);
  return `http://127.0.0.1:${port}/`;
}

describe.each(INPUTS)('by %s', (_name, use) => {
  const fileOf = (name, size) => ({ name, mimeType: 'text/plain', buffer: Buffer.alloc(size) });
  const choose = async (page, opener, file) => {
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), use(opener)]);
    await chooser.setFiles(file);
  };

  async function openUpload(content, maxBytes = 1000) {
    const [directory, received] = [tempDir(), []];
    const record = ({ file, post }) => void received.push([file.name, file.size, post.get('album')]);
    const page = await openApp(appOf(content).publish('^/up$', record, { upload: { maxBytes, directory } }));
    // Playwright starts to intercept choosers some time after it is first asked to.
    page.on('filechooser', () => {});
    const events = await recordEvents(page, 'upload_finished', 'upload_fail', 'upload_cancel', 'submit_success');
    return { page, received, events, stored: () => fs.readdirSync(directory) };
  }

  browserTest('a ProgressBar keeps what an action set, until the server changes it', async () => {
    let value = 10;
    const page = await openApp(
      appOf(() => {
        const bar = new ctk.ProgressBar({ value, label: 'Copying' });
        return [bar, new ctk.Button('Set').bind('click', bar.jsToSet(60))];
      }),
    );
    await use(button(page, 'Set'));
    await refresh(page);
    await percentOf(page).toBe('60');
    value = 20;
    await refresh(page);
    await percentOf(page).toBe('20');
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  browserTest('an Uploader refuses a large file without sending it, and sends a small one', async () => {
    const { page, received, events } = await openUpload(() => new ctk.Uploader('/up', { params: { album: '7' } }));
    const bodies = [];
    page.on('request', (request) => request.method() === 'POST' && bodies.push(request.resourceType()));
    await choose(page, page.getByLabel('File'), fileOf('large.txt', 1001));
    await use(button(page, 'Upload'));
    await textOf(page.getByRole('alert')).toBe('The file is larger than the limit of 1 kB.');
    expect(bodies).toEqual(['fetch']);
    expect(await accessibilityFaults(page)).toEqual([]);
    await choose(page, page.getByLabel('File'), fileOf('<b>$&.txt', 1000));
    await refresh(page);
    await use(button(page, 'Upload'));
    await textOf(page.getByRole('status')).toBe('<b>$&.txt was uploaded.');
    await events().toEqual(['upload_fail large.txt', 'upload_finished <b>$&.txt']);
    expect(received).toEqual([['<b>$&.txt', 1000, '7']]);
  });

  browserTest('AjaxUpload and AjaxUploadGeneric send on choosing, and leave the form around them alone', async () => {
    const { page, received, events } = await openUpload(() =>
      new ctk.Submitter('/none').add(
        new ctk.AjaxUpload('/up', { params: { album: '1' } }),
        new ctk.AjaxUploadGeneric('Attach', '/up'),
      ),
    );
    await choose(page, button(page, 'Upload'), fileOf('a.txt', 1));
    await events().toHaveLength(1);
    await choose(page, button(page, 'Attach'), fileOf('a.txt', 0));
    await events().toEqual(['upload_finished a.txt', 'upload_finished a.txt']);
    expect(received).toEqual([
      ['a.txt', 1, '1'],
      ['a.txt', 0, undefined],
    ]);
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  browserTest('an upload shows progress through a refresh, and cancelling removes its part', async () => {
    const { page, received, events, stored } = await openUpload(() => new ctk.AjaxUpload('/up'), 1e7);
    const devtools = await page.context().newCDPSession(page);
    await devtools.send('Network.enable');
    const slow = { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: 100_000 };
    await devtools.send('Network.emulateNetworkConditions', slow);
    await choose(page, button(page, 'Upload'), `${tempDir({ 'a.txt': Buffer.alloc(5e6) })}/a.txt`);
    await percentOf(page).toMatch(/^[1-9]/);
    await refresh(page);
    expect(stored()).toHaveLength(1);
    expect(await accessibilityFaults(page)).toEqual([]);
    await use(button(page, 'Cancel'));
    await events().toEqual(['upload_cancel a.txt']);
    await expect.poll(stored).toEqual([]);
    expect([received, await page.locator(':focus').innerText()]).toEqual([[], 'Upload']);
  });

  browserTest('a Downloader fails, stops, and finishes after a reload', async () => {
    let open: http.ServerResponse | undefined;
    let isUp = false;
    const url = await other((response) => {
      open = response;
      if (isUp) response.writeHead(200, { 'content-length': 10 }).write('abcd');
      else response.writeHead(500).end();
    });
    onTestFinished(() => new ctk.DownloadEntry(url).remove());
    const page = await openApp(appOf(() => new ctk.Downloader('job', url, { label: 'Themes' })));
    let events = await recordEvents(page, 'error', 'stopped');
    await use(button(page, 'Download'));
    await events().toEqual(['error']);
    await textOf(page.getByRole('alert')).toBe('The other server answered with status 500.');
    isUp = true;
    await use(button(page, 'Download'));
    await percentOf(page).toBe('40');
    expect(await page.locator(':focus').innerText()).toBe('Stop');
    expect(await accessibilityFaults(page)).toEqual([]);
    await use(button(page, 'Stop'));
    await events().toEqual(['error', 'stopped']);
    await use(button(page, 'Download'));
    await button(page, 'Stop').waitFor();
    await page.reload();
    await percentOf(page).toBe('40');
    events = await recordEvents(page, 'update', 'finished');
    open.write('ef');
    await events().toEqual(['update']);
    open.end('ghij');
    await events().toEqual(['update', 'finished']);
    await percentOf(page).toBe('100');
  });

  browserTest('proxies load once after the page, and again when told to', async () => {
    let count = 0;
    const url = await other((response) => response.writeHead(++count === 2 ? 503 : 200).end(`<b>${count}</b>`));
    const page = await openApp(
      appOf(() => {
        const proxy = new ctk.Proxy(url, { id: 'proxy' });
        const call = new ctk.XMLRPCProxy(
          'call',
          async () => 5,
          (sum) => `Sum: ${sum}`,
        );
        return [proxy, call, new ctk.Button('Again').bind('click', proxy.jsToReload())];
      }),
    );
    await textOf(page.locator('#proxy')).toBe('<b>1</b>');
    await textOf(page.locator('#call')).toBe('Sum: 5');
    const events = await recordEvents(page, 'load_ok', 'load_fail');
    await use(button(page, 'Again'));
    await textOf(page.getByRole('alert')).toContain('status 503');
    expect(await accessibilityFaults(page)).toEqual([]);
    await use(button(page, 'Again'));
    await events().toEqual(['load_fail', 'load_ok']);
    await refresh(page);
    await textOf(page.locator('#proxy')).toBe('<b>4</b>');
  });
});

browserTest('an Uploader works without the script', async () => {
  const app = appOf(() => new ctk.Uploader('/up')).publish('^/up$', ({ file }) => `Got ${file.name}`, {
    upload: { maxBytes: 9 },
  });
  const page = await openApp(app, '/', { javaScriptEnabled: false });
  await page.getByLabel('File').setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('x') });
  await button(page, 'Upload').click();
  await textOf(page.locator('body')).toBe('Got a.txt');
});
