import fs from 'node:fs';
import vm from 'node:vm';
import { expect, test } from 'vitest';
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

test('the licence of every package in the bundles is shipped', () => {
  const text = ['cli', 'worker'].map((name) => fs.readFileSync(`${ROOT}dist/bundles/${name}.js`, 'utf8')).join('\n');
  const packages = new Set([...text.matchAll(/^\/\/ .*node_modules\/([^/]+)/gm)].map(([, name]) => name));
  expect([...packages]).toContain('zod');
  const lines = fs.readFileSync(`${ROOT}dist/assets/LICENSES.txt`, 'utf8').split('\n');
  expect(lines).toEqual(expect.arrayContaining([...packages, 'mime-db']));
});
