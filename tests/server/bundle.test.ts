import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import vm from 'node:vm';
import { expect, test } from 'vitest';
import { Config, describeProblem } from '../../ctk/config/index.ts';
import { checkConfig, listModules } from '../../server/index.ts';
import { compileBundle, storeBytecode } from '../../server/process/bundle.ts';
import { ROOT } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';

/** A script that says `word`, with its bytecode beside it. */
function scriptSaying(word) {
  const source = `'${word}'`;
  const file = `${tempDir({ 'script.js': source })}/script.js`;
  storeBytecode(file, new vm.Script(source).createCachedData());
  return file;
}

/** Whether V8 was given bytecode and took it, and what the script says. */
function outcomeOf(file) {
  const script = compileBundle(file);
  return [script.cachedDataRejected === false, script.runInThisContext()];
}

test('stored bytecode is used', () => {
  expect(outcomeOf(scriptSaying('plum'))).toEqual([true, 'plum']);
});

test('a script that was edited runs as edited, even at the same length', () => {
  const file = scriptSaying('plum');
  fs.writeFileSync(file, "'pear'");
  expect(outcomeOf(file)).toEqual([false, 'pear']);
});

test.each([
  ['missing', (file) => fs.rmSync(file)],
  ['empty', (file) => fs.truncateSync(file)],
  ['damaged', (file) => fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replace('plum', 'pear'), 'latin1')],
])('a script runs from its text if its bytecode is %s', (_, spoil) => {
  const file = scriptSaying('plum');
  spoil(`${file}.bytecode`);
  expect(outcomeOf(file)).toEqual([false, 'plum']);
});

test('the command, which loads a module only when it is named, judges every one as the library does', async () => {
  const places = {
    matcher: 'rule!1!match',
    host: 'match',
    handler: 'rule!1!handler',
    balancer: 'rule!1!handler!balancer',
    logger: 'logger',
    validator: 'rule!1!auth',
    error_handler: 'error_handler',
  };
  const sites = Object.entries(places).flatMap(([kind, key]) =>
    listModules(kind).map(({ name }) => ['rule!1!handler = fcgi', `${key} = ${name}`, `${key}!no_such_option = 1`]),
  );
  const text = sites.flatMap((lines, index) => lines.map((line) => `vserver!${index + 1}!${line}`)).join('\n');
  const file = `${tempDir({ 'all.conf': text })}/all.conf`;

  const problems = await checkConfig(Config.load(file));
  const keys = new Set(problems.map(({ key }) => key));
  expect([...keys].filter((key) => key.endsWith('!no_such_option'))).toHaveLength(sites.length);
  const { stderr } = spawnSync(process.execPath, [`${ROOT}dist/server/cli.js`, '-t', '-C', file], { encoding: 'utf8' });
  expect(stderr).toBe(`${problems.map(describeProblem).join('\n')}\n`);
});

test('the licence of every package in the bundles is shipped', () => {
  const text = ['cli', 'worker'].map((name) => fs.readFileSync(`${ROOT}dist/bundles/${name}.js`, 'utf8')).join('\n');
  const packages = new Set([...text.matchAll(/^\/\/ .*node_modules\/([^/]+)/gm)].map(([, name]) => name));
  expect([...packages]).toContain('zod');
  const lines = fs.readFileSync(`${ROOT}dist/assets/LICENSES.txt`, 'utf8').split('\n');
  expect(lines).toEqual(expect.arrayContaining([...packages, 'mime-db']));
});
