import fs from 'node:fs';
import { expect } from 'vitest';
import { accessibilityFaults, browserTest, link, openPage, textOf } from '../support/browser.ts';
import { ROOT } from '../support/commands.ts';
import { tempDir, writeFiles } from '../support/files.ts';
import { startRunner } from '../support/runner.ts';

const SOURCE = fs.readFileSync(`${ROOT}examples/image-board.ts`, 'utf8');
const PICTURE = `${ROOT}docs/images/status.png`;
const PASSWORD = 'plum and quince';
const LONG_NAME = 'An administrator with a name too long for a phone';

const heading = (page) => textOf(page.locator('h1'));
const isDrawn = (image) => expect.poll(() => image.evaluate(({ naturalWidth }) => naturalWidth > 0));

async function send(page, values, caption) {
  for (const [label, value] of Object.entries(values)) await page.getByLabel(label, { exact: true }).fill(value);
  await page.getByRole('button', { name: caption, exact: true }).click();
}

/** Whether all of the element is within the other's box. */
async function isInside(element, container) {
  const [inner, outer] = [await element.boundingBox(), await container.boundingBox()];
  const fits = (start, size) =>
    inner[start] >= outer[start] && inner[start] + inner[size] <= outer[start] + outer[size];
  return fits('x', 'width') && fits('y', 'height');
}

/** Runs `check` at a phone's width. */
async function onPhone(page, check) {
  const size = page.viewportSize();
  await page.setViewportSize({ width: 320, height: 640 });
  await check();
  await page.setViewportSize(size);
}

async function expectTidyBar(page) {
  for (const part of [link(page, LONG_NAME), page.getByRole('button', { name: 'Log out' })])
    expect(await isInside(part, page.locator('.ctk-bar'))).toBe(true);
}

async function makeAccount(page, values) {
  await send(page, { ...values, Password: PASSWORD, 'Repeat the password': PASSWORD }, 'Make the account');
  await heading(page).toBe('Latest');
}

browserTest(
  'the image board: an administrator adds a category, a user posts and comments, and a visitor only looks',
  async () => {
    expect(SOURCE.split('\n').length).toBeLessThan(100);
    // Nothing is installed here, so ctk-run itself must supply ctk-run/data.
    const cwd = tempDir({ 'board.ts': SOURCE });
    const runner = await startRunner('board.ts', { cwd });
    const [setupLink] = await runner.printed(/http\S+\/account\/setup\S+/);
    const page = await openPage(setupLink);
    const logOut = async () => {
      await page.getByRole('button', { name: 'Log out' }).click();
      await link(page, 'Register').waitFor();
    };

    await makeAccount(page, { 'E-mail': 'admin@example.com', Name: LONG_NAME });
    await link(page, 'Admin').and(page.locator('nav a')).waitFor();
    await onPhone(page, () => expectTidyBar(page));
    await page.goto(`${runner.url}admin/category/new`);
    await onPhone(page, () => expectTidyBar(page));
    await send(page, { Name: 'Charts' }, 'Save');
    await heading(page).toBe('Charts');
    await page.goto(runner.url);
    await logOut();

    await link(page, 'Post an image').click();
    await heading(page).toBe('Log in');
    await link(page, 'Register').first().click();
    await heading(page).toBe('Register');
    await send(page, { 'E-mail': 'user@example.com' }, 'Register');
    await page.waitForURL(/account.sent/);
    await page.goto((await runner.printed(/http\S+\/account\/verify\S+/))[0]);
    await makeAccount(page, { Name: 'User' });

    await link(page, 'Post an image').click();
    await page.getByLabel('Category').selectOption('Charts');
    await page.getByLabel('File').setInputFiles(PICTURE);
    await isDrawn(page.locator('.ctk-file-preview img')).toBe(true);
    await send(page, { Title: 'Traffic <today>', Description: 'A quiet day.' }, 'Save');
    await heading(page).toBe('Traffic <today>');
    await send(page, { Comment: 'My <b>first</b> post.' }, 'Add comment');
    await textOf(page.locator('main')).toMatch(/Edit.*User · .*My <b>first<\/b> post\./s);
    expect(await accessibilityFaults(page)).toEqual([]);
    await link(page, 'Browse').click();
    await heading(page).toBe('Images');
    await onPhone(page, async () => {
      const remove = page.locator('.ctk-data-actions > :last-child');
      expect(await isInside(remove, page.locator('.ctk-data-rows'))).toBe(true);
    });
    await logOut();

    // All those writes restarted nothing. An edit does, and the rows and the file outlive it.
    expect(runner.output()).not.toContain('restarting');
    writeFiles(cwd, { 'board.ts': SOURCE.replace("'Latest');", "'Newest');") });
    await heading(page).toBe('Newest');
    await isDrawn(page.locator('.wall img')).toBe(true);
    await link(page, 'Browse').click();
    await textOf(page.locator('tbody')).toMatch(/Traffic <today>\s+Charts/);
    await link(page, 'Traffic <today>').click();
    await textOf(page.locator('main')).toContain('My <b>first</b> post.');
    expect(await page.locator('main').innerText()).not.toMatch(/Edit|Delete|Add comment|example\.com/);

    await link(page, 'Log in to comment').click();
    await send(page, { 'E-mail': 'user@example.com', Password: PASSWORD }, 'Log in');
    await page.getByRole('button', { name: 'Add comment' }).waitFor();
    expect((await page.goto(`${runner.url}admin`)).status()).toBe(403);
    expect(await (await fetch(`${runner.url}images.rss`)).text()).toContain(`<link>${runner.url}images/1</link>`);
  },
  120_000,
);
