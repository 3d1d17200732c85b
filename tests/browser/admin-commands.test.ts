import fs from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { CommandProgress } from '../../admin/installer/commands/progress.ts';
import { runCommands } from '../../admin/installer/commands/run.ts';
import { Installation } from '../../admin/installer/journal/installation.ts';
import { Frame } from '../../admin/pages/frame.ts';
import { Button } from '../../ctk/index.ts';
import { visitAdmin } from '../support/admin-in-process.ts';
import { accessibilityFaults, browserTest, openApp, textOf } from '../support/browser.ts';

browserTest('a CommandProgress shows live output, outlives a reload, repeats nothing, and cancels', async () => {
  const { app, draft } = await visitAdmin();
  const installation = Installation.create(draft.file, { id: 'notes', name: 'Notes', version: '1.0' }, undefined);
  onTestFinished(() => installation.cancel());
  const frame = new Frame(draft, false, undefined);
  app.publish('^/progress$', () =>
    frame.page({ title: 'Install', body: new CommandProgress(installation, { finished: new Button('Go on') }) }),
  );

  const wait = 'for i in $(seq 600); do test -e go && break; sleep 0.05; done';
  const first = runCommands(installation, [
    { command: 'echo once >> count' },
    { command: `seq 100; echo '<b>waiting</b>'; ${wait}; echo went on`, description: 'Build the index' },
  ]);
  const page = await openApp(app, '/progress');
  const [now, output] = [page.locator('.command-progress-now'), page.getByRole('group', { name: 'Output' })];
  await textOf(now).toBe('Step 2 of 2: Build the index');
  await page.reload();
  await textOf(output).toContain('<b>waiting</b>');
  expect(await page.getByRole('progressbar').getAttribute('value')).toBe('50');
  expect(await accessibilityFaults(page)).toEqual([]);

  fs.writeFileSync(`${installation.appRoot}/go`, '');
  await first;
  await page.getByRole('button', { name: 'Go on' }).waitFor();
  await textOf(output).toContain('went on');
  expect(await page.locator('[data-ctk-every]').count()).toBe(0);
  expect(fs.readFileSync(`${installation.appRoot}/count`, 'utf8')).toBe('once\n');

  await expect(runCommands(installation, [{ command: 'ls nothing' }])).rejects.toThrow();
  await page.reload();
  await textOf(page.locator('.command-progress .ctk-notice')).toContain('“ls nothing” ended with status');

  const last = runCommands(installation, [{ command: 'sleep 30' }]).catch(({ name }) => name);
  await page.reload();
  await page.getByRole('button', { name: 'Cancel' }).press('Enter');
  expect(await last).toBe('AbortError');
  await textOf(now).toBe('Cancelled at step 1 of 1.');
});
