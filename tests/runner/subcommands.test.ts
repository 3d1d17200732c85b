import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start, startCommand } from '../support/commands.ts';
import { tempDir, writeFiles } from '../support/files.ts';
import { freePort } from '../support/ports.ts';

const { dependencies, version } = JSON.parse(fs.readFileSync(`${ROOT}package.json`, 'utf8'));
const TARBALL = `vendor/ctk-run-${version}.tgz`;
const COMMAND = 'node_modules/ctk-run/dist/CTK-run.js';

function run(cwd, program, ...args) {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}

/** What `npm install` does, without the network: unpacks the toolkit, and links the rest from this checkout. */
function install(project) {
  const modules = `${project}/node_modules`;
  const wanted = JSON.parse(fs.readFileSync(`${project}/package.json`, 'utf8'));
  const tarball = wanted.dependencies['ctk-run'].replace('file:', '');
  writeFiles(modules, { 'ctk-run/': '', '.bin/': '' });
  expect(run(project, 'tar', 'xzf', tarball, '-C', `${modules}/ctk-run`, '--strip-components=1').status).toBe(0);
  for (const name of Object.keys({ ...dependencies, ...wanted.devDependencies })) {
    fs.mkdirSync(path.dirname(`${modules}/${name}`), { recursive: true });
    fs.symlinkSync(`${ROOT}node_modules/${name}`, `${modules}/${name}`);
  }
  fs.symlinkSync('../typescript/bin/tsc', `${modules}/.bin/tsc`);
  fs.symlinkSync(`${project}/${COMMAND}`, `${modules}/.bin/ctk-run`);
}

function installedStarter() {
  const project = tempDir();
  expect(run(project, process.execPath, `${ROOT}dist/CTK-run.js`, 'init')).toMatchObject({ status: 0 });
  install(project);
  return project;
}

test('the starter, written by an installed ctk-run that is then gone, passes its test, checks its types and starts', async () => {
  const [first, project] = [installedStarter(), `${tempDir()}/new/My App`];
  expect(run(first, process.execPath, COMMAND, 'init', project)).toMatchObject({ status: 0 });
  fs.rmSync(first, { recursive: true });
  expect(fs.readdirSync(project).sort().join(' ')).toBe(
    '.gitignore README.md app.test.ts app.ts main.ts package.json tsconfig.json vendor',
  );
  install(project);

  expect(run(project, 'npm', 'test')).toEqual({ status: 0, output: expect.stringMatching(/pass 1/) });
  expect(run(project, 'npm', 'run', '-s', 'typecheck')).toEqual({ status: 0, output: '' });

  const port = await freePort();
  await start('npm', ['start', '--', '-p', String(port), '-s', '0'], { cwd: project }).printed(
    /Serving main\.ts/,
    90_000,
  );
  expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toContain('Nobody is coming yet.');

  writeFiles(project, { 'app.ts': fs.readFileSync(`${project}/app.ts`, 'utf8').replace('required:', 'requierd:') });
  expect(run(project, 'npm', 'run', '-s', 'typecheck')).toEqual({
    status: expect.toSatisfy((status) => status > 0),
    output: expect.stringMatching(/app\.ts.*'requierd' does not exist/),
  });
}, 420_000);

test.each([
  [{ 'app.ts': 'mine', '.gitignore': 'mine', [TARBALL]: 'mine' }, [], `already has app.ts, .gitignore, ${TARBALL}.`],
  [{ vendor: 'mine' }, [], 'already has vendor.'],
  [{ file: 'mine' }, ['file'], 'file is not a folder.'],
  [{ file: 'mine' }, ['file/below'], 'not a directory'],
])('init names what is in its way, and writes nothing: %j', async (files, args, message) => {
  const cwd = tempDir(files);
  const before = fs.readdirSync(cwd, { recursive: true });
  const command = startCommand('ctk-run', ['init', ...args], { cwd });
  expect([await command.closed, command.output()]).toEqual([1, expect.stringMatching(/^ctk-run: .*\n$/)]);
  expect(command.output()).toContain(message);
  expect(fs.readdirSync(cwd, { recursive: true })).toEqual(before);
  for (const name of Object.keys(files)) expect(fs.readFileSync(`${cwd}/${name}`, 'utf8')).toBe('mine');
});

test('the gallery runs from inside node_modules, with the TypeScript files that it imports', async () => {
  const project = installedStarter();
  writeFiles(`${project}/node_modules/ctk-run/examples/gallery`, {
    'app.ts': `import { publish, run } from 'ctk-run';
      const { default: demo }: { default: () => object } = await import('./demos/tab.ts');
      publish('', demo);
      await run({ port: 0 });`,
  });
  const port = await freePort();
  const command = start(process.execPath, [`${project}/${COMMAND}`, 'gallery', '-p', String(port)], { cwd: tempDir() });
  await command.printed(/Serving the gallery/, 90_000);
  expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toContain('role="tablist"');
}, 240_000);

test("the name of a subcommand after the application's file is an argument for it", async () => {
  const cwd = tempDir({ 'app.ts': "console.log('given', process.argv.slice(2).join());" });
  const command = startCommand('ctk-run', ['app.ts', '-p', await freePort(), '--', 'init', '-p'], { cwd });
  await command.printed(/given init,-p\n/, 90_000);
  expect(fs.readdirSync(cwd)).toEqual(['app.ts']);
});
