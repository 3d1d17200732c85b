import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { tempDir, writeFiles } from '../../support/files.ts';
import { killAtStep } from '../../support/killing.ts';

const OLD = { 'main.conf': 'include = sites\nport = 80\n', 'sites/a': 'a = old\n', 'sites/gone': 'gone = 1\n' };
const NEW = { 'main.conf': 'include = sites\nport = 81\n', 'sites/a': 'a = new\n', 'sites/added': 'added = 1\n' };

function saveAndUndo(root) {
  return `import { Config } from 'dist/ctk/config/config.js';
    const files = Object.entries(${JSON.stringify(NEW)}).map(([name, text]) => ({ path: '${root}/' + name, bytes: Buffer.from(text) }));
    Config.load('${root}/main.conf').replaceFiles(files).save().undo();`;
}

function loaded(root) {
  const files = Config.load(`${root}/main.conf`).files();
  return Object.fromEntries(files.map(({ path, bytes }) => [path.slice(root.length + 1), String(bytes)]));
}

function onDisk(root) {
  const names = fs.readdirSync(root, { recursive: true }).filter((name) => name !== 'sites');
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(`${root}/${name}`, 'utf8')]));
}

test('a save and its undo, killed at each step, leave the old files or the new ones', async () => {
  const seen = [];
  for (let step = 1, wasKilled = true; wasKilled; step++) {
    const root = tempDir(OLD);
    wasKilled = await killAtStep(step, ['writeFileSync', 'renameSync', 'rmSync'], saveAndUndo(root));
    const [left, state] = [onDisk(root), loaded(root)];
    expect(state).toBeOneOf([OLD, NEW]);
    expect(onDisk(root)).toEqual(left);
    Config.recover(`${root}/main.conf`);
    expect(onDisk(root)).toEqual(state);
    seen.push(state['sites/added'] ? 'N' : 'o');
  }
  expect(seen.join('')).toMatch(/^o{4,}N{4,}o{4,}$/);
}, 120_000);

test('a hand edit made after the kill is read, and outlives the recovery', async () => {
  const root = tempDir(OLD);
  await killAtStep(2, ['renameSync'], saveAndUndo(root));
  writeFiles(root, { 'sites/a': 'a = by hand\n', 'sites/gone': 'gone = by hand\n' });
  const expected = { ...NEW, 'sites/a': 'a = by hand\n', 'sites/gone': 'gone = by hand\n' };
  expect(loaded(root)).toEqual(expected);
  Config.recover(`${root}/main.conf`);
  expect(onDisk(root)).toEqual(expected);
});

test('the journal and what it lists can be read by whoever reads the files, and the next save finishes it', async () => {
  const root = tempDir(OLD);
  for (const name of Object.keys(OLD)) fs.chmodSync(`${root}/${name}`, 0o640);
  await killAtStep(2, ['renameSync'], saveAndUndo(root));
  expect(Object.keys(onDisk(root)).map((name) => fs.statSync(`${root}/${name}`).mode & 0o777)).toEqual(
    Array(7).fill(0o640),
  );
  Config.load(`${root}/main.conf`).set('a', 'newer').save();
  expect(onDisk(root)).toEqual({ ...NEW, 'sites/a': 'a = newer\n' });
});
