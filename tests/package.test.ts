// The package as a user gets it. These tests install from the npm registry.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { writeSite } from './support/admin.ts';
import { ROOT, start } from './support/commands.ts';
import { tempDir, writeFiles } from './support/files.ts';
import { get } from './support/http.ts';
import { testWith } from './support/peers.ts';
import { freePort, isListening } from './support/ports.ts';

// Under `npm test` these describe the checkout, and would redirect an install into it.
const env = Object.fromEntries(
  ['npm_config_local_prefix', 'npm_package_json', 'INIT_CWD'].map((name) => [name, undefined]),
);
const registryEnv = { NODE_EXTRA_CA_CERTS: process.env.CTK_TEST_CA_CERTS };
const run = async (cwd, program, ...args) =>
  (await promisify(execFile)(program, args, { cwd, env: { ...process.env, ...env, ...registryEnv } })).stdout;

/** A copy of the working tree without what git ignores, so that building it disturbs no other test. */
async function copyOfSources() {
  const folder = tempDir();
  const files = (await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const file of files.filter((each) => each && fs.existsSync(ROOT + each)))
    fs.cpSync(ROOT + file, path.join(folder, file));
  return folder;
}

const SOURCES = {
  async 'a tarball'(folder) {
    fs.symlinkSync(`${ROOT}node_modules`, `${folder}/node_modules`);
    return path.join(folder, (await run(folder, 'npm', 'pack', '--silent')).trim());
  },
  async 'a git URL'(folder) {
    const git = (...args) =>
      run(
        folder,
        'git',
        '-c',
        'user.name=Test',
        '-c',
        'user.email=test@example.com',
        '-c',
        'commit.gpgsign=false',
        ...args,
      );
    for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Sources']]) await git(...args);
    return `git+file://${folder}`;
  },
};

const programs = fs.readFileSync(`${ROOT}README.md`, 'utf8').matchAll(/```ts\n(.*?)```/gs);
const [README_APP, README_DATA_APP] = [...programs].map(([, code]) => code);

testWith('git').each(Object.keys(SOURCES))(
  "installed from %s, ctk-run serves the README's applications, ctk-admin runs, and a starter installs",
  async (source) => {
    const cwd = tempDir({ 'package.json': '{}' });
    await run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', await SOURCES[source](await copyOfSources()));
    const [port, adminPort, site] = [await freePort(), await freePort(), await writeSite()];

    writeFiles(cwd, { 'app.ts': README_APP });
    const runner = start('npx', ['ctk-run', '-p', String(port), '-s', '0', 'app.ts'], { cwd, env });
    await runner.printed(/Serving/);
    const { body } = await get(port);
    expect([body, (await get(port, /src="(.*?)"/.exec(body)[1])).status]).toEqual([
      expect.stringContaining('Copies'),
      200,
    ]);
    await runner.interrupt();
    expect(await isListening(port)).toBe(false);

    writeFiles(cwd, { 'books.ts': README_DATA_APP });
    const books = start('npx', ['ctk-run', '-p', String(port), '-s', '0', 'books.ts'], { cwd, env });
    const [setupPath] = await books.printed(/\/account\/setup\S+/);
    await books.printed(/Serving/);
    expect((await get(port, setupPath)).body).toContain('Make the account');
    await books.interrupt();
    // A driver is loaded only when its engine is chosen, so nothing above would miss these.
    const fromPackage = createRequire(`${cwd}/node_modules/ctk-run/`);
    for (const driver of ['pg', 'pg-cursor', 'mysql2']) expect(fromPackage.resolve(driver)).toContain(cwd);

    const admin = start('npx', ['ctk-admin', '-C', site.file, '-p', String(adminPort), '-u'], { cwd, env });
    await admin.printed(/Admin:/);
    expect((await get(adminPort)).body).toContain('The web server is running');
    expect((await get(site.port)).body).toBe('default site');

    const starter = tempDir();
    await run(cwd, 'npx', 'ctk-run', 'init', starter);
    await run(starter, 'npm', 'install', '--prefer-offline', '--no-audit');
    expect(await run(starter, 'npm', 'test')).toMatch(/pass 1/);
    expect(await run(starter, 'npm', 'run', '--silent', 'typecheck')).toBe('');
  },
  300_000,
);
