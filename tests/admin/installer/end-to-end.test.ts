// The bundled packages and a third party's, from the Apps page to the web server and back to nothing.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { keepUpload } from '../../../admin/installer/catalogue/local-packages.ts';
import { readCatalogue } from '../../../admin/installer/catalogue/offers.ts';
import { Run } from '../../../admin/installer/flow/run.ts';
import { Installation } from '../../../admin/installer/journal/installation.ts';
import { Attempts } from '../../../packages/status-page/program/attempts.ts';
import { startEngine } from '../../../server/index.ts';
import { startHttpBackend } from '../../server/support/backends.ts';
import { request } from '../../server/support/client.ts';
import { startSiteAdmin, writeSite } from '../../support/admin.ts';
import { visitAdmin } from '../../support/admin-in-process.ts';
import { accessibilityFaults, openPage, textOf } from '../../support/browser.ts';
import { startCommand } from '../../support/commands.ts';
import { startMysql, startPostgres } from '../../support/databases.ts';
import { tempDir } from '../../support/files.ts';
import { findPeer, testWith } from '../../support/peers.ts';
import { freePort, isListening } from '../../support/ports.ts';
import {
  DIRECTORY,
  databaseAnswers,
  expectNoTrace,
  loginAnswers,
  NEW_SITE,
  openAsOperator,
} from './support/operator.ts';
import { makePackage } from './support/packages.ts';

const PASSWORD = `it's "$(a)" long ñ secret`;
const OWNER = { 'Owner password': PASSWORD };
const PHP = ['php_fpm', 'php_sqlite', 'php_mysql', 'php_pgsql', 'mariadb', 'postgres'];

/** Chromium takes any name under `localhost` for this machine. */
const MODES = {
  'a new site': { target: NEW_SITE('app.localhost'), host: 'app.localhost', base: '' },
  'a directory': { target: DIRECTORY('/in/here'), host: 'localhost', base: '/in/here' },
  'an accented directory': { target: DIRECTORY('/é'), host: 'localhost', base: '/%C3%A9' },
};

const started = {};
const serverOf = (engine) => (started[engine] ??= { mysql: startMysql, postgresql: startPostgres }[engine]?.());
afterAll(() => Promise.all(Object.values(started).map(async (server) => (await server)?.stop())));

/** A running web server and its admin. With `isUnprivileged`, and as root, the server has a user of its own. */
async function startAdminFor(mode, { isUnprivileged = false } = {}) {
  const admin = await startSiteAdmin(isUnprivileged && process.getuid() === 0 ? 'server!user = nobody' : '');
  fs.chmodSync(admin.root, 0o755);
  await startEngine(admin.file);
  const { host, base, target } = MODES[mode];
  return {
    ...admin,
    target,
    base,
    address: `http://${host}:${admin.port}${base}/`,
    ask: (path, options) => request(admin.port, base + path, { host, ...options }),
    operator: await openAsOperator(admin.origin),
  };
}

const statusesOf = async (admin, paths) => Promise.all(paths.map(async (each) => (await admin.ask(each)).status));

testWith('chromium')('Hello World greets in the words of the operator, and leaves no trace', async () => {
  const admin = await startAdminFor('a new site', { isUnprivileged: true });
  await admin.operator.install('Hello World', { Target: admin.target, Greeting: { Greeting: '<Kaixo> $& ${site}' } });
  expect((await admin.ask('/')).body).toContain('<h1>&lt;Kaixo&gt; $&amp; ${site}</h1>');
  expect(await admin.ask('/style.css')).toMatchObject({ status: 200 });
  expect((await request(admin.port, '/')).body).toBe('default site');

  await admin.operator.uninstall('Hello World');
  expectNoTrace(admin);
  expect((await admin.ask('/')).body).not.toContain('Kaixo');
});

testWith('chromium')('Status Page shows what only its owner can post, and ends with its uninstall', async () => {
  const admin = await startAdminFor('a directory');
  const answers = { Title: 'Mail & <more>', ...OWNER };
  await admin.operator.install('Status Page', { Target: admin.target, 'Title and password': answers });
  expect(await admin.ask('/owner')).toMatchObject({ status: 307, headers: { location: `${admin.base}/sign-in` } });
  expect(await statusesOf(admin, ['/settings.json', '/program/main.ts'])).not.toContain(200);

  const page = await openPage(admin.address);
  await page.getByRole('link', { name: 'Post an update' }).click();
  const signIn = (password) =>
    page
      .getByLabel('Password')
      .fill(password)
      .then(() => page.keyboard.press('Enter'));
  await signIn('a guess');
  await page.getByText('That is not the password.').waitFor();
  await signIn(PASSWORD);
  await page.getByLabel('State').selectOption('Out of service');
  await page.getByLabel('Message').fill('The <b>disk</b> is full.');
  await page.getByRole('button', { name: 'Post' }).click();
  await page.getByRole('link', { name: 'Post an update' }).waitFor();
  await textOf(page.locator('main')).toMatch(/Mail & <more>.*Out of service.*The <b>disk<\/b> is full/s);
  expect(await accessibilityFaults(page)).toEqual([]);
  expect((await admin.ask('/')).body).toContain('disk');
  await page.getByRole('link', { name: 'Post an update' }).click();
  await page.getByRole('button', { name: 'Delete' }).click();
  await page.getByRole('alertdialog').getByRole('button').last().click();
  await page.locator('article').waitFor({ state: 'detached' });
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByText('Nothing is reported.').waitFor();
  await page.goto(`${admin.address}owner`);
  expect(page.url()).toBe(`${admin.address}sign-in`);
  await page.close();

  const port = Number(/source!\d+!host = 127.0.0.1:(\d+)/.exec(admin.read())[1]);
  expect(await isListening(port)).toBe(true);
  await admin.operator.uninstall('Status Page');
  expectNoTrace(admin);
  await expect.poll(() => isListening(port)).toBe(false);
});

test('Status Page allows each address five attempts a minute', () => {
  const now = vi.spyOn(Date, 'now').mockReturnValue(0);
  onTestFinished(() => now.mockRestore());
  const attempts = new Attempts();
  expect([...'aaaaaab'].map((client) => attempts.allow(client))).toEqual([true, true, true, true, true, false, true]);
  now.mockReturnValue(60_000);
  expect(attempts.allow('a')).toBe(true);
});

testWith('chromium', ...PHP).each([
  ['sqlite3', 'a directory'],
  ['mysql', 'a new site'],
  ['postgresql', 'an accented directory'],
])('Short Links works on %s as %s, and leaves no file or database', async (engine, mode) => {
  const [admin, server] = await Promise.all([startAdminFor(mode, { isUnprivileged: true }), serverOf(engine)]);
  const before = await server?.contents();
  const Database = server ? databaseAnswers(server, engine === 'mysql' ? server.socket : undefined) : {};
  await admin.operator.install('Short Links', { Target: admin.target, Database, Owner: OWNER });
  if (server) expect(await server.contents()).toHaveLength(before.length + 2);

  const [{ appRoot, log }] = Installation.list(admin.file);
  const own = JSON.parse(fs.readFileSync(`${appRoot}/settings.json`, 'utf8')).password;
  for (const secret of [PASSWORD, own ?? [], server?.password ?? []].flat()) {
    expect(admin.read() + log.read()).not.toContain(secret);
  }
  const hidden = ['/settings.json', '/setup.php', '/src/owner.php', '/database.sqlite3'];
  expect(await statusesOf(admin, hidden)).toEqual(hidden.map(() => 404));

  const page = await openPage(admin.address);
  await page.getByLabel('Password').fill(PASSWORD);
  await page.keyboard.press('Enter');
  const shorten = async (url, name) => {
    await page.getByLabel('Long address').fill(url);
    await page.getByLabel('Short name').fill(name);
    await page.getByRole('button', { name: 'Shorten' }).click();
  };
  await shorten('https://example.com/ñ?a=<b>', 'Docs');
  await page.getByText('0 visits').waitFor();
  const followed = await admin.ask('/docs');
  expect(followed).toMatchObject({ status: 302, headers: { location: 'https://example.com/%C3%B1?a=<b>' } });
  await shorten('https://example.com/other', 'docs');
  await textOf(page.locator('main')).toMatch(/“docs” is taken.*a=<b>.*1 visit/s);

  if (engine === 'sqlite3') {
    await shorten('javascript:alert(1)', 'script');
    await textOf(page.getByRole('alert')).toContain('must start with https://');
    expect(await accessibilityFaults(page)).toEqual([]);

    const post = async (body, Cookie = '') => {
      const headers = { 'Content-Type': 'application/x-www-form-urlencoded', 'Content-Length': body.length, Cookie };
      return (await admin.ask('/', { method: 'POST', headers, body })).status;
    };
    const [{ name, value }] = await page.context().cookies(admin.address);
    expect(await post('action=delete&link=docs')).toBe(403);
    expect(await post('action=delete&link=docs&token=guessed', `${name}=${value}`)).toBe(422);
    expect(await admin.ask('/docs')).toMatchObject({ status: 302 });
    const guesses = [];
    for (let count = 0; count < 6; count++) guesses.push(await post('password=a+guess'));
    expect([guesses[0], guesses[5]]).toEqual([403, 429]);
  }
  await page.getByLabel('Delete docs').click();
  await page.getByRole('button', { name: 'Delete for good' }).click();
  await page.getByText('No links yet').waitFor();
  expect(await admin.ask('/docs')).toMatchObject({ status: 404 });

  await admin.operator.uninstall('Short Links', server && loginAnswers(server));
  expectNoTrace(admin);
  expect(await server?.contents()).toEqual(before);
});

testWith(
  'chromium',
  'php_fpm',
  'adminer',
)("Debian's Adminer is packaged, uploaded and installed", async () => {
  const archive = `${tempDir()}/adminer.tar.gz`;
  const folder = path.dirname(findPeer('adminer'));
  execFileSync('tar', ['-czf', archive, '-C', path.dirname(folder), `${path.basename(folder)}/adminer.php`]);
  const sha256 = createHash('sha256').update(fs.readFileSync(archive)).digest('hex');
  const mv = [[`${path.basename(folder)}/adminer.php`, 'www/index.php']];
  const built = await makePackage({
    id: 'adminer',
    software: { name: 'Adminer' },
    files: {},
    build: { include: ['www'], downloads: [{ url: archive, sha256, mv, dir: 'www' }] },
    installer: `import { defineInstaller, phpApplication, requirePhp } from 'ctk-run/admin';
      export default defineInstaller({
        prerequisites: [requirePhp({ modules: ['session'] })],
        configure: phpApplication({ root: 'www' }),
      });`,
  });

  const admin = await startAdminFor('a directory', { isUnprivileged: true });
  const { page, press } = admin.operator;
  await page.goto(`${admin.origin}/apps/uploads`);
  await page.locator('input[type=file]').setInputFiles(built.file);
  await press('Upload');
  await page.getByText('Not signed.').waitFor();
  await admin.operator.install('Adminer', { Target: admin.target });

  // Not in Chromium, where its page would ask its makers for the latest version.
  const first = await admin.ask('/');
  expect(first).toMatchObject({ status: 200, body: expect.stringContaining('<title>Login - Adminer</title>') });
  const [, styleSheet] = /<link rel="stylesheet"[^>]* href="([^"]+)"/.exec(first.body);
  const style = await admin.ask(`/${styleSheet.replaceAll('&amp;', '&')}`);
  expect(style.headers['content-type']).toContain('text/css');

  await admin.operator.uninstall('Adminer');
  expectNoTrace(admin);
});

testWith('chromium', ...PHP)(
  'an install that a crash cut short is offered for clean-up, and a live one is not',
  async () => {
    const [site, server, port] = await Promise.all([writeSite(), serverOf('postgresql'), freePort()]);
    const before = await server.contents();
    const start = async () => {
      // The killed one cannot remove its socket's folder.
      const command = startCommand('ctk-admin', ['-u', '-C', site.file, '-p', port], { env: { TMPDIR: tempDir() } });
      await command.printed(/Admin: /);
      return command;
    };
    const doomed = await start();
    const operator = await openAsOperator(`http://127.0.0.1:${port}`);
    await operator.install('Hello World', { Target: DIRECTORY('/hello'), Greeting: {} });
    await operator.begin('Short Links', { Target: NEW_SITE('go.test'), Database: databaseAnswers(server) });
    await operator.reach('Owner');
    process.kill(doomed.pid, 'SIGKILL');
    await doomed.closed;
    expect(await server.contents()).toHaveLength(before.length + 2);

    await start();
    await operator.page.goto(`http://127.0.0.1:${port}/apps`);
    await textOf(operator.page.locator('#maintenance')).toContain('1 application to clean up');
    await operator.openRemoval('Short Links', 'Clean up');
    await operator.fill(loginAnswers(server));
    await operator.press('Clean up now');
    await operator.page.waitForURL('**/apps/installed');
    await textOf(operator.page.locator('.installed-app h2')).toMatch(/^Hello World.*Installed$/s);
    expect(await server.contents()).toEqual(before);
    expect((await request(site.port, '/hello/')).body).toContain('Hello, world!');

    await operator.uninstall('Hello World');
    expectNoTrace(site);
  },
);

describe('a failure at each step leaves the configuration as it was, and no file or database', () => {
  /** Makes the `number`th journalled step fail once its work is done. Gives the titles of the steps that began. */
  function failAtStep(number) {
    const { step } = Installation.prototype;
    const titles = [];
    const spy = vi.spyOn(Installation.prototype, 'step').mockImplementation(function (title, undo, work) {
      if (titles.push(title) !== number) return step.call(this, title, undo, work);
      return step.call(this, title, undo, async () => {
        await work();
        throw new Error('The injected fault');
      });
    });
    onTestFinished(() => spy.mockRestore());
    return { titles, restore: () => spy.mockRestore() };
  }

  /** Answers the questions, without a browser, until the install is in the draft, has ended or shows `lastTitle`. */
  async function attempt(admin, name, steps, lastTitle = undefined) {
    const { offers } = await readCatalogue(admin.file);
    const { ref } = offers.find(({ description }) => description.software.name === name);
    await (await admin.open(`/apps/install/${ref}`)).click('Run the installer');
    const [installation] = Installation.list(admin.file);
    for (;;) {
      const run = Run.find(admin.draft, installation.id);
      await run?.idle();
      if (installation.status !== 'installing') return installation;
      const page = await admin.open(`/apps/installing/${installation.id}/step`);
      const title = page.within('#install-title').text;
      if (title === lastTitle) return installation;
      await page.within('form[id^=question]').submit(steps[title]);
      expect(page.reply).toMatchObject({ ret: 'ok' });
    }
  }

  async function discard(admin) {
    const review = await admin.open('/changes');
    await review.within('.apply').click('Discard');
    await review.dialog('Discard all unsaved changes?').click('Discard');
  }

  // The first three steps fetch, unpack and load, which is the same for every package.
  testWith(...PHP).each([
    ['Hello World', undefined, 'a directory', 1, 6],
    ['Status Page', undefined, 'a new site', 4, 6],
    ['Short Links', 'sqlite3', 'a directory', 4, 8],
    ['Short Links', 'mysql', 'a directory', 4, 8],
    ['Short Links', 'postgresql', 'a new site', 4, 8],
  ])('%s, database %s, as %s', async (name, engine, mode, firstStep, stepCount) => {
    const [admin, server] = await Promise.all([visitAdmin(), serverOf(engine)]);
    const before = await server?.contents();
    const steps = { Target: MODES[mode].target, Database: server && databaseAnswers(server) };
    Object.assign(steps, { Owner: OWNER, 'Title and password': OWNER });
    const expectNothingLeft = async () => {
      expect(admin.draft.config.serialize()).toBe(admin.text);
      expectNoTrace(admin);
      expect(await server?.contents()).toEqual(before);
    };

    for (let number = firstStep; number <= stepCount; number++) {
      const fault = failAtStep(number);
      const { id, status, failure, stateFolder } = await attempt(admin, name, steps);
      fault.restore();
      expect({ status, failure }, fault.titles.at(-1)).toEqual({
        status: 'failed',
        failure: expect.stringContaining('The injected fault'),
      });
      expect(fs.readdirSync(stateFolder).sort()).toEqual(['install.log', 'record.json']);
      await (await admin.open('/apps/installed')).within(`#app-${id}`).click('Dismiss');
      await expectNothingLeft();
    }

    // No step was passed over. The last one is the operator's: the review.
    const { titles } = failAtStep(stepCount + 1);
    expect((await attempt(admin, name, steps)).status).toBe('drafted');
    expect(titles).toHaveLength(stepCount);
    await discard(admin);
    await expectNothingLeft();
  });

  test("a stage's prerequisite that the chosen database lacks, and then Cancel", async () => {
    const admin = await visitAdmin();
    const installer = `import { staticFiles } from 'ctk-run/admin';
      const driver = ({ database }) => [{ title: database.engine + ' driver', check: async () => ({ ok: false }) }];
      export default { stages: [{ title: 'Setup', prerequisites: driver }], configure: staticFiles() };`;
    await keepUpload(admin.file, (await makePackage({ installer, installation: { DB: ['sqlite3'] } })).file);
    const { id } = await attempt(admin, 'Sample', { Target: DIRECTORY('/sample') }, 'Checks');
    expect((await admin.open(`/apps/installing/${id}/step`)).text).toContain('sqlite3 driver Missing');
    await Run.find(admin.draft, id).cancel();
    expectNoTrace(admin);
  });

  test('an apply that the web server refuses', async () => {
    const [admin, occupant] = [await visitAdmin(), await startHttpBackend(() => {})];
    await startEngine(admin.file);
    await attempt(admin, 'Hello World', { Target: DIRECTORY('/hello') });
    admin.draft.config.set('server!bind!1!port', occupant.address.split(':')[1]);
    const review = await admin.open('/changes');
    await review.click('Save and apply');
    expect(review.text).toMatch(/in use/);
    expect(admin.read()).toBe(admin.text);
    expect(await request(admin.port, '/hello/')).toMatchObject({ status: 404 });

    await discard(admin);
    expectNoTrace(admin);
  });
});
