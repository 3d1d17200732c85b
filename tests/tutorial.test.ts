import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { accessibilityFaults, browserTest, openPage, textOf } from './support/browser.ts';
import { ROOT } from './support/commands.ts';
import { typeCheck, userProject } from './support/project.ts';
import { startRunner } from './support/runner.ts';

const blocks = fs.readFileSync(`${ROOT}docs/tutorial.md`, 'utf8').matchAll(/```ts\n\/\/ (\S+)\n(.*?)```/gs);
const files = Object.fromEntries([...blocks].map(([, name, code]) => [name, code]));

test("the tutorial's files compile, and its test passes", () => {
  const cwd = userProject(files);
  expect(typeCheck(cwd)).toEqual({ stdout: '', status: 0 });
  const args = ['--import', 'tsx', '--test', '--test-reporter=tap', 'books.test.ts'];
  expect(spawnSync(process.execPath, args, { cwd, encoding: 'utf8' }).stdout).toMatch(/# pass 1\n# fail 0/);
});

browserTest("the tutorial's application works under ctk-run, and a second user sees its changes", async () => {
  const { url } = await startRunner('main.ts', { cwd: userProject(files) });
  const [page, other] = [await openPage(url), await openPage(url)];
  await page.getByRole('link', { name: 'Add a book' }).click();
  await page.getByLabel('Title').fill('Ramuntcho');
  await page.getByLabel('Copies').fill('1');
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.getByRole('button', { name: 'Save' }).click();
  await page.getByText('Saved Ramuntcho.').first().waitFor();
  await textOf(other.locator('#count')).toBe('Titles: 2');

  await page
    .getByRole('row', { name: /Obabakoak/ })
    .getByRole('button', { name: /Delete/ })
    .click();
  await page.getByRole('button', { name: 'Confirm' }).click();
  await textOf(page.getByRole('table')).not.toContain('Obabakoak');
  await textOf(other.locator('#count')).toBe('Titles: 1');
});
