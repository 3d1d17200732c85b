import fs from 'node:fs';
import { expect, test } from 'vitest';
import { browserTest, openPage, textOf } from '../support/browser.ts';
import { isAlive, startCommand } from '../support/commands.ts';
import { tempDir, writeFiles } from '../support/files.ts';
import { freePort, isListening, takenPort } from '../support/ports.ts';
import { startRunner } from '../support/runner.ts';

const app = (content, before = '') => `import { Page, publish, run } from 'ctk-run';
${before}
publish('', (): Page => new Page().add(${content}));
await run({ port: 8000 });
`;

browserTest(
  'each edit reloads the browser; each kind of fault shows its file and line; the next edit recovers',
  async () => {
    const cwd = tempDir({ 'app.ts': app("'first'") });
    const runner = await startRunner('app.ts', { cwd });
    const page = await openPage(runner.url);
    const shows = (expected) =>
      expect
        .poll(() =>
          page
            .locator('body')
            .innerText()
            .catch(() => ''),
        )
        .toMatch(expected);
    await shows(/^first$/);

    for (const [files, expected] of [
      [{ 'app.ts': app("'second'") }, /^second$/],
      [{ 'app.ts': app("'unclosed") }, /SyntaxError: Unterminated string.*app\.ts:3\n.*unclosed/s],
      [{ 'app.ts': app("'x'", "throw new Error('at start');") }, /Error: at start.*app\.ts:2\n/s],
      [{ 'app.ts': app('(null as any).name') }, /TypeError: Cannot read.*app\.ts:3\n/s],
      [
        { 'app.ts': app("'x'", "import { Nope } from 'ctk-run'; console.log(Nope);") },
        /export named 'Nope'.*app\.ts:2\n/s,
      ],
      [{ 'app.ts': app('word', "import { word } from './word.ts';") }, /Cannot find module.*app\.ts:2\n/s],
      [{ 'word.ts': "export const word: string = 'imported';" }, /^imported$/],
      [{ 'word.ts': '\nexport const word = ;' }, /SyntaxError.*word\.ts:2\n/s],
      [{ 'app.ts': 'console.log("no server here");' }, /Does it call run\(\)/],
      [{ 'app.ts': app("'recovered'") }, /^recovered$/],
    ]) {
      writeFiles(cwd, files);
      await shows(expected);
    }
  },
  120_000,
);

browserTest('an exception in a form handler is shown on the page, with its line', async () => {
  const cwd = tempDir({
    'app.ts': `import { Page, publish, run, Submitter, SubmitterButton } from 'ctk-run';
      publish('', () => new Page().add(new Submitter('/apply').add(new SubmitterButton())));
      publish('^/apply$', () => { throw new Error('no disk'); }, { method: 'POST' });
      await run();`,
  });
  const page = await openPage((await startRunner('app.ts', { cwd })).url);
  await page.getByRole('button').click();
  await textOf(page.locator('.ctk-banner')).toMatch(/Error: no disk.*app\.ts:3/);
});

test('a save by rename restarts, no request is lost meanwhile, and a data file restarts nothing', async () => {
  const cwd = tempDir({ 'app.ts': app("'old'"), 'package.json': '{ "type": "commonjs" }' });
  const runner = await startRunner('app.ts', { cwd, args: ['-d', '/usr/share/CTK'] });
  writeFiles(cwd, { 'data.json': '{}', 'next.tmp': app("'new'") });
  fs.renameSync(`${cwd}/next.tmp`, `${cwd}/app.ts`);
  await runner.printed(/restarting/);
  const response = await fetch(runner.url);
  expect([response.status, await response.text()]).toEqual([200, expect.stringContaining('>new<')]);
  expect(runner.output().match(/\S+ changed/g)).toEqual(['app.ts changed']);
});

test('a session outlasts a restart, but not a logout, and another application does not share it', async () => {
  const source = `import { createApp, publish, run } from 'ctk-run';
    const other = createApp().publish('', ({ session }) => session.get('user') ?? 'nobody');
    publish('^/in$', ({ session }) => (session.set('user', 'Ane'), 'in'));
    publish('^/out$', ({ session }) => (session.destroy(), 'out'));
    publish('^/who$', ({ session }) => session.get('user') ?? 'nobody');
    publish('^/other$', async ({ request }) => (await other.fastify.inject({ url: '/', headers: request.headers })).body);
    await run();`;
  const cwd = tempDir({ 'app.ts': source });
  const runner = await startRunner('app.ts', { cwd });
  const [cookie] = (await fetch(`${runner.url}in`)).headers.get('set-cookie').split(';');
  const ask = async (path) => (await fetch(runner.url + path, { headers: { cookie } })).text();

  writeFiles(cwd, { 'app.ts': `${source}\n` });
  await runner.printed(/restarting/);
  expect([await ask('who'), await ask('other')]).toEqual(['Ane', 'nobody']);
  expect([await ask('out'), await ask('who')]).toEqual(['out', 'nobody']);
});

test("without -s, the engine follows the application's own address, and JavaScript runs too", async () => {
  const cwd = tempDir({
    'app.js': "import { publish, run } from 'ctk-run'; publish('', () => 'hi'); await run({ port: 0 });",
  });
  const port = await freePort();
  await startCommand('ctk-run', ['-p', port, 'app.js'], { cwd }).printed(/Serving/);
  expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toBe('hi');
});

test.each(['-p', '-s'])('a taken %s port gets a plain message', async (flag) => {
  const taken = await takenPort();
  const ports = { '-p': await freePort(), '-s': await freePort(), [flag]: taken };
  const command = startCommand('ctk-run', [...Object.entries(ports).flat(), 'app.ts'], {
    cwd: tempDir({ 'app.ts': app("'x'") }),
  });
  expect(await command.closed).toBe(1);
  expect(command.output()).toMatch(
    new RegExp(`^ctk-run: Port ${taken} on 127.0.0.1 is already in use\\. .* with ${flag}\\.\\n$`),
  );
});

test('a missing file gets a plain message', async () => {
  const command = startCommand('ctk-run', ['absent.ts'], { cwd: tempDir() });
  expect([await command.closed, command.output()]).toEqual([1, 'ctk-run: There is no file named absent.ts.\n']);
});

test.each(['SIGINT', 'SIGKILL'])('%s leaves no process behind, even a stubborn one or its child', async (signal) => {
  const stubborn = `import { spawn } from 'node:child_process';
    process.on('SIGTERM', () => {});
    console.log('pids', process.pid, spawn('sleep', ['60']).pid);`;
  const TMPDIR = tempDir();
  const runner = await startRunner('app.ts', { cwd: tempDir({ 'app.ts': app("'x'", stubborn) }), env: { TMPDIR } });
  const pids = (await runner.printed(/pids (\d+) (\d+)/)).slice(1).map(Number);
  expect(pids.map(isAlive)).toEqual([true, true]);
  process.kill(runner.pid, signal);
  expect(await runner.closed).toBe(signal === 'SIGINT' ? 0 : null);
  await expect.poll(() => pids.map(isAlive)).toEqual([false, false]);
  expect([await isListening(runner.port), await isListening(runner.scgiPort)]).toEqual([false, false]);
});
