// biome-ignore-all lint/suspicious/noTemplateCurlyInString: macros are the installer's own syntax
import fs from 'node:fs';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { loadInstaller } from '../../../admin/installer/flow/load.ts';
import { removeUnused } from '../../../admin/installer/installed/removal.ts';
import { Installation } from '../../../admin/installer/journal/installation.ts';
import { Config } from '../../../ctk/index.ts';
import { reloadEngine, startEngine } from '../../../server/index.ts';
import { newFolder } from '../../server/support/daemons.ts';
import { writeSite } from '../../support/admin.ts';
import { accessibilityFaults, browserTest, openApp, textOf } from '../../support/browser.ts';
import { startMysql } from '../../support/databases.ts';
import { testWith } from '../../support/peers.ts';
import { adminOf } from './support/flow.ts';
import { makePackage } from './support/packages.ts';

const IN_DIRECTORY = { 'Install as': 'webdir', Directory: '/notes' };
const OWNER = { Owner: 'Ane', Passphrase: 'plum tree' };

// The owner's name chooses how it misbehaves. `outside` is the folder of the configuration.
const STAGED = `
  import fs from 'node:fs';
  import { z } from 'ctk-run';
  import { defineInstaller, staticFiles } from 'ctk-run/admin';
  const outside = '\${app_root}/../../../..';
  export const POST_UNPACK_COMMANDS = [{ command: 'touch ' + outside + '/mark', undo: 'rm -f ' + outside + '/mark' }];
  const failAt = (place) => ({ answers }) => {
    if (answers.owner === place) throw new Error('No luck with ' + answers.passphrase);
  };
  export default defineInstaller({
    stages: [
      { title: 'Account', form: z.object({ owner: z.string().min(2), passphrase: z.string().meta({ widget: 'password' }) }) },
      {
        title: 'Set-up',
        macros: ({ answers }) => ({ greeting: 'Hello, ' + answers.owner }),
        run: failAt('function'),
        commands: [
          { command: 'echo \${greeting} at \${directory} > www/index.html; echo \${passphrase} | tee \${data_root}/note' },
          { command: 'test \${owner} != command' },
          { command: 'test \${owner} != slow || sleep 50', description: 'Take a while' },
        ],
      },
    ],
    configure(context) {
      failAt('configure')(context);
      return staticFiles({ root: context.answers.owner === 'root' ? 'missing' : 'www' });
    },
  });`;
const plainly = (more = '') =>
  `import fs from 'node:fs'; import { defineInstaller, staticFiles } from 'ctk-run/admin';
  export default defineInstaller({ configure: staticFiles({ root: 'www' }), ${more} });`;

const out = newFolder();
const packages = {};
beforeAll(async () => {
  packages.staged = await makePackage({ out, id: 'staged', installer: STAGED });
  packages.plain = await makePackage({ out, id: 'plain', installer: plainly() });
});
afterAll(() => fs.rmSync(out, { recursive: true, force: true }));

async function setUp() {
  const site = await writeSite();
  return { site, admin: adminOf(site) };
}

async function installed() {
  const { site, admin } = await setUp();
  const run = await admin.install(packages.plain, IN_DIRECTORY);
  fs.writeFileSync(`${run.home}/data/note`, 'Of value');
  await admin.save();
  return { site, admin, ...run };
}

test('nothing of a package runs, and nothing is made, before the operator has agreed', async () => {
  const { site, admin } = await setUp();
  const page = await admin.open(await admin.offer(packages.staged));
  expect(page.text).toContain('Not signed.');
  expect(fs.existsSync(`${site.root}/mark`)).toBe(false);
  await admin.expectNoTrace();
});

test('an install is live only once saved, and an uninstall deletes only once saved', async () => {
  const { site, admin } = await setUp();
  const { id, home } = await admin.install(packages.staged, IN_DIRECTORY, OWNER);
  expect(site.read()).toBe(site.text);
  expect((await admin.open('/changes')).text).toContain('Saving puts Sample live.');
  expect((await admin.save()).text).toContain(`Sample is installed. Open http://127.0.0.1:${site.port}/notes/`);
  expect(fs.readFileSync(`${home}/app/www/index.html`, 'utf8')).toBe('Hello, Ane at /notes\n');
  const { text: log } = await admin.open(`/apps/installed/${id}/log`);
  expect(log).toContain('Uploaded, and not signed.');
  expect(log).toContain('********');
  expect(log).not.toContain('plum tree');

  const form = await admin.removal('Uninstall');
  await form.submit({ 'Its data': 'delete' });
  expect(form.text).toContain('Its data and any database are deleted too');
  expect((await admin.discard()).text).toContain('Sample stays installed.');
  expect(fs.existsSync(`${home}/data/note`)).toBe(true);

  await (await admin.removal('Uninstall')).submit({ 'Its data': 'delete' });
  expect((await admin.save()).text).toContain('Sample is uninstalled. Nothing of it is left.');
  await admin.expectNoTrace();
  expect(fs.existsSync(`${site.root}/mark`)).toBe(false);
});

test('an uninstall keeps the data unless told otherwise, also when another admin saves it', async () => {
  const { site, admin, home } = await installed();
  await (await admin.removal('Uninstall')).click('Add the removal to the draft');
  await admin.stop();
  const next = adminOf(site);
  await next.save();
  expect(fs.readdirSync(home)).toEqual(['data']);
  await (await next.removal('Delete the data')).click('Delete for good');
  await next.expectNoTrace();
});

test.each([
  ['function', 'Set-up: No luck with ********'],
  ['command', 'ended with status 1'],
  ['configure', 'Configuration: No luck with ********'],
  ['root', 'missing'],
])('a failure at "%s" is rolled back, and leaves a log to dismiss', async (Owner, reason) => {
  const { site, admin } = await setUp();
  const run = await admin.begin(packages.staged);
  await run.answer(IN_DIRECTORY);
  await run.answer({ ...OWNER, Owner });
  if (Owner === 'configure' || Owner === 'root') await run.answer();
  const { text } = await run.step();
  expect(text).toContain('The install failed, and was rolled back.');
  expect(text).toContain(reason);
  expect([run.home, `${site.root}/mark`].filter(fs.existsSync)).toEqual([]);
  expect((await admin.open('/apps')).text).toContain('1 install that failed');
  await admin.removal('Dismiss');
  await admin.expectNoTrace();
});

test.each([
  ['', 'Write `export default defineInstaller'],
  ['exports.default = { configure() {}, stages: [{ title: "A", comands: [] }] }', 'Unrecognized key: "comands"'],
  ['exports.default = {}', 'default.configure'],
  ['require("left-pad")', 'asks for "left-pad"'],
])('the installer `%s` is refused with its fault', async (code, reason) => {
  await expect(loadInstaller(code, 'installer.cjs')).rejects.toThrow(reason);
});

test('a wrong answer is asked again, Back keeps what was typed, and an old page answers nothing', async () => {
  const { admin } = await setUp();
  const run = await admin.begin(packages.staged);
  const old = await run.step();
  expect((await run.answer({ 'Host name': 'default' })).errors['Host name']).toContain('already a site');
  await run.answer(IN_DIRECTORY);
  await old.submit({ 'Host name': 'late.example' });
  expect(old.message).toContain('moved on');
  expect(Object.keys((await run.answer({ ...OWNER, Owner: 'A' })).errors)).toEqual(['Owner']);
  await (await run.step()).click('Back');
  expect((await run.step()).value('Directory')).toBe('/notes');
});

test("a stage's own fields are checked by its form, and a field may not take a macro's name", async () => {
  const { admin } = await setUp();
  const stage = `{ title: 'Place', form: z.object({ site: z.string().min(2) }), content: ({ target }) => 'At ' + target.directory,
    fields: () => new TextField({ name: 'site', label: 'Where' }) }`;
  const installer = `import { TextField, z } from 'ctk-run'; ${plainly(`stages: [${stage}]`)}`;
  const run = await admin.begin(await makePackage({ installer }));
  await run.answer(IN_DIRECTORY);
  const page = await run.answer({ Where: 'A' });
  expect([Object.keys(page.errors), page.text]).toEqual([['Where'], expect.stringContaining('At /notes')]);
  await run.answer({ Where: 'Bilbao' });
  expect((await run.step()).text).toContain('is named "site", as one of');
});

test('of two installs that race for one target, the second is told and can be cancelled', async () => {
  const { admin } = await setUp();
  const runs = [await admin.begin(packages.plain), await admin.begin(packages.plain)];
  for (const run of runs) await run.answer({ 'Host name': 'notes.example' });
  const pages = await Promise.all(runs.map((run) => run.answer()));
  const loser = pages.find(({ url }) => url !== '/changes');
  expect(loser.message).toContain('already a site');
  await loser.click('Cancel the install');
  await loser.dialog('Cancel the install of Sample?').click('Cancel the install');
  await admin.discard();
  await admin.expectNoTrace();
});

test('a missing prerequisite holds the install until it is met', async () => {
  const { site, admin } = await setUp();
  const check = `async () => ({ ok: fs.existsSync('${site.root}/tool'), instructions: { linux: 'get tool', macosx: 'get tool' } })`;
  const installer = plainly(`prerequisites: [{ title: 'Tool', check: ${check} }]`);
  const run = await admin.begin(await makePackage({ installer }));
  const page = await run.answer();
  expect([page.message, page.text]).toEqual(['Still missing: Tool.', expect.stringContaining('get tool')]);
  fs.writeFileSync(`${site.root}/tool`, '');
  await run.answer();
  expect((await run.step()).text).toContain('Install as');
});

test('stopping the admin ends a running command, and rolls its install back', async () => {
  const { site, admin } = await setUp();
  const run = await admin.begin(packages.staged);
  await run.answer(IN_DIRECTORY);
  await run.answer({ ...OWNER, Owner: 'slow' });
  await vi.waitFor(async () => expect((await run.look()).text).toContain('Step 3 of 3: Take a while'), 15_000);
  await admin.stop();
  expect([run.home, `${site.root}/mark`].filter(fs.existsSync)).toEqual([]);
  expect((await admin.open('/apps/installed')).text).toContain('The admin was stopped.');
});

test('a drafted install outlives the admin, and discarding the draft cancels it', async () => {
  const { site, admin } = await setUp();
  const { home } = await admin.install(packages.plain, { 'Host name': 'notes.example' });
  await admin.stop();
  expect(fs.existsSync(home)).toBe(true);
  const next = adminOf(site);
  expect((await next.discard()).text).toContain('The install of Sample was cancelled.');
  await next.expectNoTrace();
});

test("cancelling a drafted install keeps the draft's other changes, and another admin cannot clean it up", async () => {
  const { site, admin } = await setUp();
  admin.draft.config.set('server!timeout', '9');
  const { home } = await admin.install(packages.plain, IN_DIRECTORY);
  const { text } = await adminOf(site).open('/apps/installed');
  expect(text).toContain('In another draft');
  expect(text).not.toContain('Clean up');
  await (await admin.removal('Cancel the install')).click('Cancel the install');
  expect(fs.existsSync(home)).toBe(false);
  expect(admin.draft.changes().map(({ key }) => key)).toEqual(['server!timeout']);
});

test('the review does not promise an application of which only a remnant is left', async () => {
  const { admin } = await setUp();
  const { home } = await admin.install(packages.plain, { 'Host name': 'notes.example' });
  admin.draft.discardChange(admin.draft.changes()[0]);
  admin.draft.config.applyChunk(`source!1!type = host\nsource!1!host = ${home}/run/socket`);
  const remnant = 'Its site or rules are gone, but these settings lead to its files: source!1!host.';
  expect((await admin.open('/changes')).text).toContain(`Saving does not put Sample live. ${remnant}`);
  expect((await admin.save()).text).toContain(remnant);
  expect((await admin.open('/apps/installed')).text).toContain(remnant);
});

test("an uninstall is refused while the operator's own setting leads to the files", async () => {
  const { admin, home } = await installed();
  admin.draft.config.set('vserver!1!document_root', `${home}/app/www`);
  const before = admin.draft.config.serialize();
  const form = await admin.removal('Uninstall');
  await form.click('Add the removal to the draft');
  expect(form.message).toContain('These settings lead to its files: vserver!1!document_root.');
  expect(admin.draft.config.serialize()).toBe(before);
});

test('an orphan is cleaned up only when neither the file nor the running server uses it', async () => {
  const { site, admin, home, id } = await installed();
  const withIt = site.read();
  fs.writeFileSync(site.file, site.text);
  expect((await admin.open('/apps')).text).toContain('1 application to clean up');
  const form = await admin.removal('Clean up');

  fs.writeFileSync(site.file, withIt);
  await startEngine(site.file);
  fs.writeFileSync(site.file, site.text);
  expect((await admin.open('/apps')).text).not.toContain('to clean up');
  const { text } = await admin.open('/apps/installed');
  expect(text).toContain('Still served');
  expect(text).not.toContain('Clean up');
  await form.submit({ 'Its data': 'delete' });
  expect(form.message).toContain('Its state has changed');
  expect(await removeUnused(admin.draft, Installation.open(site.file, id), {})).toContain('still serving it');

  await reloadEngine(site.file);
  fs.writeFileSync(site.file, withIt);
  await form.click('Clean up now');
  expect(form.message).toContain('Its state has changed');
  expect(fs.existsSync(`${home}/data/note`)).toBe(true);

  fs.writeFileSync(site.file, site.text);
  await form.click('Clean up now');
  await admin.expectNoTrace();
});

test('an orphan that is restored to the draft is no new install, to be cancelled with its data', async () => {
  const { site, admin, home } = await installed();
  const withIt = Config.load(site.file);
  fs.writeFileSync(site.file, site.text);
  admin.draft.replace(withIt);
  const { text } = await admin.open('/apps/installed');
  expect(text).toContain('Back in the draft');
  expect(text).not.toContain('Cancel the install');
  await admin.discard();
  expect(fs.existsSync(`${home}/data/note`)).toBe(true);
});

test('an install that was saved by an edit to the file is not cancelled by its later removal', async () => {
  const { site, admin } = await setUp();
  const { home } = await admin.install(packages.plain, IN_DIRECTORY);
  const without = Config.load(site.file);
  fs.writeFileSync(site.file, admin.draft.config.serialize());
  await admin.open('/apps');
  admin.draft.replace(without);
  await admin.save();
  expect((await admin.open('/apps/installed')).text).toContain('Orphan');
  expect(fs.existsSync(`${home}/data`)).toBe(true);
});

test('leave to delete the data ends with the draft that it was given for', async () => {
  const { site, admin, id } = await installed();
  await (await admin.removal('Uninstall')).submit({ 'Its data': 'delete' });
  admin.draft.store.write(undefined);
  await admin.stop();
  expect((await adminOf(site).open('/changes')).text).toContain('Sample stays installed.');
  expect(Installation.open(site.file, id).status).toBe('installed');
});

test('a half-removed application that was restored can be taken out again', async () => {
  const { site, admin } = await setUp();
  const installer = `${plainly()} export const POST_UNPACK_COMMANDS = [{ command: 'true', undo: 'exit 3' }];`;
  await admin.install(await makePackage({ installer }), IN_DIRECTORY);
  await admin.save();
  const withIt = site.read();
  const uninstall = async () => {
    await (await admin.removal('Uninstall')).click('Add the removal to the draft');
    await admin.save();
    expect([site.read(), (await admin.open('/apps/installed')).text]).toEqual([
      site.text,
      expect.stringContaining('Unfinished'),
    ]);
  };
  await uninstall();
  fs.writeFileSync(site.file, withIt);
  await uninstall();
});

test('an undo that fails is named, and can be skipped', async () => {
  const { site, admin } = await setUp();
  const left = Installation.create(site.file, { id: 'left', name: 'Left', version: '1' }, undefined);
  await left.step('Register', { kind: 'command', command: 'exit 3' }, () => {});
  left.release();
  const form = await admin.removal('Clean up');
  await form.click('Clean up now');
  expect(form.message).toContain('“Register” was not undone');
  await form.submit({ 'Skip what cannot be undone': true });
  expect(form.text).toContain('These steps were not undone: Register.');
  expect(fs.existsSync(left.home)).toBe(false);
});

testWith('mariadb')("a database goes with a discard; a later admin asks for the administrator's login", async () => {
  const mysql = await startMysql();
  onTestFinished(mysql.stop);
  const before = await mysql.contents();
  const { site, admin } = await setUp();
  const checked = await makePackage({ installer: plainly(), installation: { DB: ['mysql'] } });
  const login = { Administrator: mysql.user, Password: mysql.password };
  const database = { Server: mysql.answers.address, ...login };

  const run = await admin.begin(checked);
  await run.answer(IN_DIRECTORY);
  expect((await run.answer({ ...database, Password: 'wrong' })).errors.Password).toContain('refused the login');
  await run.answer(database);
  await run.answer();
  expect(await mysql.contents()).not.toEqual(before);
  await admin.discard();
  expect(await mysql.contents()).toEqual(before);

  await admin.install(checked, IN_DIRECTORY, database);
  await admin.stop();
  const next = adminOf(site);
  expect((await next.discard()).text).toContain('It has yet to be cleaned up.');
  const form = await next.removal('Clean up');
  await form.submit({ 'Its data': 'delete', ...login, Password: 'wrong' });
  expect(form.errors.Password).toContain('refused the login');
  await form.submit(login);
  expect(await mysql.contents()).toEqual(before);
  await next.expectNoTrace();
});

browserTest('the Druid goes by keyboard, outlives a reload, and can be cancelled during a command', async () => {
  const { admin } = await setUp();
  const page = await openApp(admin.app, await admin.offer(packages.staged));
  const button = (name) => page.getByRole('button', { name, exact: true });
  await button('Run the installer').click();
  await page.getByLabel('Host name').fill('notes.example');
  await page.keyboard.press('Enter');
  await button('Back').click();
  expect(await page.getByLabel('Host name').inputValue()).toBe('notes.example');
  await button('Next').click();
  await page.getByLabel('Owner').fill('slow');
  await page.getByLabel('Passphrase').fill('plum tree');
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.keyboard.press('Enter');
  await textOf(page.locator('#install')).toContain('Take a while');
  await page.reload();
  await textOf(page.locator('#install')).toContain('Take a while');
  await button('Cancel the install').click();
  await page.getByRole('dialog').getByRole('button', { name: 'Cancel the install' }).click();
  await textOf(page.locator('main')).toContain('Nothing is installed');
  await admin.expectNoTrace();
});
