import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { applyFiles, finishInterruptedApply } from '../../admin/changes/apply.ts';
import { Draft } from '../../admin/changes/draft.ts';
import { withApplyLock } from '../../admin/history/lock.ts';
import { RevisionStore } from '../../admin/history/store.ts';
import { startAdmin } from '../../admin/index.ts';
import { Config } from '../../ctk/index.ts';
import { startEngine } from '../../server/index.ts';
import { writeSite } from '../support/admin.ts';
import { ROOT, start } from '../support/commands.ts';
import { writeFiles } from '../support/files.ts';
import { get } from '../support/http.ts';
import { killAtStep } from '../support/killing.ts';
import { freePort, takenPort } from '../support/ports.ts';

const FIRST = 'As it was before the first change';

async function siteWithInclude() {
  const site = await writeSite('include = more.conf');
  writeFiles(site.root, { 'more.conf': 'server!timeout = 15\n' });
  const draft = new Draft(site.file);
  const files = draft.config.files();
  await applyFiles(draft, { filesFor: () => files, note: 'base', isExpected: () => true });
  return {
    ...site,
    files,
    notes: () => new RevisionStore(draft).list().map(({ note }) => note),
    restart: () => finishInterruptedApply(new Draft(site.file)),
    /** Kills an apply that changes both files, before its nth rename. */
    killedApply: (step, chunk) =>
      killAtStep(
        step,
        ['renameSync'],
        `import { applyFiles } from 'dist/admin/changes/apply.js';
        import { Draft } from 'dist/admin/changes/draft.js';
        const draft = new Draft('${site.file}');
        const files = draft.config.copy().set('server!timeout', 16).applyChunk('${chunk}').files();
        await applyFiles(draft, { filesFor: () => files, note: 'killed', isExpected: () => true });`,
      ),
  };
}

// The renames: the revision's files, the pending revision, the journal, two files; then the revision, or the roll-back.
const [BEFORE_SAVE, MID_SAVE, AFTER_SAVE, MID_ROLL_BACK] = [3, 5, 6, 8];

test('wherever an apply is killed, it ends live if it was saved and the server takes it, and else undone', async () => {
  const { file, root, port, files, notes, restart, killedApply } = await siteWithInclude();
  await startEngine(file);
  const [accepted, refused] = [`vserver!1!document_root = ${root}/shop`, `server!bind!1!port = ${await takenPort()}`];
  for (const [step, chunk] of [
    [BEFORE_SAVE, accepted],
    [MID_ROLL_BACK, refused],
  ]) {
    expect(await killedApply(step, chunk)).toBe(true);
    expect(Config.load(file).files()).toEqual(files);
    await restart();
    expect([Config.load(file).files(), notes()]).toEqual([files, ['base', FIRST]]);
  }

  await killedApply(AFTER_SAVE, refused);
  await restart();
  expect(Config.load(file).files()).toEqual(files);
  expect(notes()).toEqual([expect.stringMatching(/^Went back to revision 2/), 'killed', 'base', FIRST]);

  await killedApply(MID_SAVE, accepted);
  expect(Config.load(file).get('server!timeout')).toBe('16');
  const admin = await startAdmin({ file, port: await freePort(), password: false });
  onTestFinished(() => admin.close());
  expect(await (await fetch(`${admin.url}history`)).text()).toMatch(/killed.*Went back/s);
  expect(fs.readFileSync(`${root}/more.conf`, 'utf8')).toBe('server!timeout = 16\n');
  expect((await get(port, '/')).body).toBe('the shop');

  // Nor does an apply that is refused take the draft's like edit back with it.
  const draft = new Draft(file);
  const wanted = draft.config.set('server!timeout', 17).copy().applyChunk(refused).files();
  const requests = setInterval(() => draft.followFile());
  onTestFinished(() => clearInterval(requests));
  const report = await applyFiles(draft, { filesFor: () => wanted, note: '', isExpected: () => true });
  draft.followFile();
  expect([report.ok, draft.config.get('server!timeout')]).toEqual([false, '17']);
}, 60_000);

test('a hand edit made after the kill is kept, and so is the revision', async () => {
  const { file, root, notes, restart, killedApply } = await siteWithInclude();
  await killedApply(MID_SAVE, 'server!keepalive = 0');
  writeFiles(root, { 'more.conf': 'server!timeout = 99\n' });
  await restart();
  expect([Config.load(file).get('server!timeout'), notes()]).toEqual(['99', ['killed', 'base', FIRST]]);
}, 60_000);

test('an apply waits for that of another process, but not for a dead one', async () => {
  const { file } = await writeSite();
  const holder = start(process.execPath, [
    '--input-type=module',
    '-e',
    `import { withApplyLock } from '${ROOT}dist/admin/history/lock.js';
    await withApplyLock('${file}', () => new Promise((resolve) => (console.log('held'), setTimeout(resolve, 60_000))));`,
  ]);
  await holder.printed(/held/);
  const events = [];
  const waiting = withApplyLock(file, async () => events.push('applied'));
  await new Promise(setImmediate);
  events.push('killed');
  process.kill(holder.pid, 'SIGKILL');
  await waiting;
  expect([events, fs.readdirSync(`${file}.admin`)]).toEqual([['killed', 'applied'], []]);
});
