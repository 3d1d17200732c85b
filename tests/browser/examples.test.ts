import fs from 'node:fs';
import { expect } from 'vitest';
import { accessibilityFaults, browserTest, openPage, textOf } from '../support/browser.ts';
import { ROOT, start } from '../support/commands.ts';
import { tempDir, writeFiles } from '../support/files.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { freePort, isListening } from '../support/ports.ts';
import { startRunner } from '../support/runner.ts';

/** What a visitor can do with each example, wherever it is served. */
const BEHAVIOURS = {
  async 'hello-world'(page) {
    await textOf(page.locator('body')).toBe('Hello World!');
    await page.goto(`${page.url()}any/other/path`);
    await textOf(page.locator('body')).toBe('Hello World!');
  },

  async button(page) {
    const greeting = page.getByText('Hello World!');
    await page.getByRole('button', { name: 'Hide' }).click();
    expect(await greeting.isVisible()).toBe(false);
    await page.getByRole('button', { name: 'Show' }).click();
    expect(await greeting.isVisible()).toBe(true);
  },

  async form(page) {
    const [number, error] = [page.getByLabel('Number'), page.locator('[data-ctk-error=number]')];
    for (const [value, message] of [
      ['12', 'Enter a number that is at most 9.'],
      ['x', 'Enter a number.'],
      ['7', ''],
    ]) {
      await number.fill(value);
      await number.blur();
      await textOf(error).toBe(message);
      if (message) expect((await error.boundingBox()).y).toBeGreaterThan((await number.boundingBox()).y);
    }
    const answer = page.waitForResponse(/apply$/);
    await page.getByLabel('Slow answer').check();
    await page.locator('form[aria-busy]').waitFor();
    expect(await (await answer).json()).toEqual({ ret: 'ok' });
    await page.locator('form:not([aria-busy])').waitFor();
  },

  async dialogs(page) {
    const dialog = page.getByRole('dialog');
    await textOf(dialog).toContain('Opened with the page');
    expect(await dialog.evaluate((element) => [element.matches(':modal'), element.offsetWidth])).toEqual([true, 450]);
    await dialog.getByRole('button', { name: 'Close' }).click();
    expect(await dialog.count()).toBe(0);
    await page.getByRole('button', { name: 'Open dialog' }).click();
    await textOf(dialog).toContain('Opened by the button');
    await page.keyboard.press('Escape');
    expect(await dialog.count()).toBe(0);
  },

  async tabs(page) {
    const image = () => page.getByRole('tabpanel').getByRole('img').getAttribute('aria-label');
    expect(await page.getByRole('tab').allInnerTexts()).toEqual(['On', 'Off', 'Loading', 'Tick', 'Del']);
    expect(await image()).toBe('On');
    await page.getByRole('tab', { name: 'Tick' }).click();
    expect(await image()).toBe('Yes');
    await page.keyboard.press('ArrowRight');
    await page.reload();
    expect(await image()).toBe('Delete');
  },

  async refresh(page) {
    for (const [clicked, other] of [
      ['#r1', '#r2'],
      ['#r2', '#r1'],
      ['#r1', '#r2'],
    ]) {
      const before = [await page.locator(clicked).innerText(), await page.locator(other).innerText()];
      await page.locator(clicked).getByRole('button').click();
      await textOf(page.locator(clicked)).not.toBe(before[0]);
      expect(await page.locator(other).innerText()).toBe(before[1]);
    }
  },
};

const EXAMPLES = fs.readdirSync(`${ROOT}examples`).flatMap((file) => /(.*)\.ts$/.exec(file)?.[1] ?? []);

// The image board has a test file of its own.
for (const name of EXAMPLES.filter((each) => each !== 'image-board')) {
  browserTest(`the ${name} example, under ctk-run`, async () => {
    const page = await openPage((await startRunner(`${ROOT}examples/${name}.ts`)).url);
    expect(await accessibilityFaults(page)).toEqual([]);
    await BEHAVIOURS[name](page);
  });
}

/** nginx with its stock SCGI parameters, passing `prefix` to the port. Resolves to that URL. */
async function startNginx(scgiPort, prefix) {
  const [folder, port] = [tempDir(), await freePort()];
  const stock = ['/etc/nginx', '/opt/homebrew/etc/nginx', '/usr/local/etc/nginx'].find(fs.existsSync);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${folder}/${kind};`,
  );
  writeFiles(folder, {
    'nginx.conf': `daemon off; pid ${folder}/pid; events {}
      http { access_log off; ${temporary.join(' ')}
        server { listen 127.0.0.1:${port};
          location ${prefix}/ {
            include ${stock}/scgi_params;
            ${prefix && `scgi_param SCRIPT_NAME ${prefix};`}
            scgi_pass 127.0.0.1:${scgiPort};
          } } }`,
  });
  start(findPeer('nginx'), ['-e', 'stderr', '-c', `${folder}/nginx.conf`]);
  await expect.poll(() => isListening(port)).toBe(true);
  return `http://127.0.0.1:${port}${prefix}/`;
}

for (const name of ['form', 'refresh']) {
  testWith('chromium', 'nginx')(`the ${name} example, behind nginx at the root and under a prefix`, async () => {
    // The example runs by itself, as in production; only its port is changed.
    const scgiPort = await freePort();
    const source = fs.readFileSync(`${ROOT}examples/${name}.ts`, 'utf8');
    const folder = tempDir({ 'app.mts': source.replace('8000', scgiPort), 'node_modules/': '' });
    fs.symlinkSync(ROOT, `${folder}/node_modules/ctk-run`);
    start(process.execPath, ['--import', 'tsx', `${folder}/app.mts`], { cwd: ROOT });
    await expect.poll(() => isListening(scgiPort)).toBe(true);
    for (const prefix of ['', '/tools']) await BEHAVIOURS[name](await openPage(await startNginx(scgiPort, prefix)));
  });
}
