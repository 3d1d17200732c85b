import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { tempDir, writeFiles } from '../../support/files.ts';

const FILES = {
  'main.conf': 'include = sites\ninclude = empty\ntry_include = extra.conf\nport = 80\n',
  'sites/a': Buffer.from('a = café\r\n', 'latin1'),
  'sites/b': 'b = 1',
  'empty/': '',
};

function folder() {
  const root = tempDir(FILES);
  return { root, load: () => Config.load(`${root}/main.conf`) };
}

test('the files of a configuration can be read again without the disk, byte for byte', () => {
  const { root, load } = folder();
  const config = load().set('b', 2);
  const [edited, stored] = [config.files(), config.storedFiles()];
  writeFiles(root, { 'sites/c': 'c = 1', 'extra.conf': 'd = 1' });
  fs.rmSync(`${root}/sites/a`);

  expect(stored.map(({ path }) => path)).toEqual(['main.conf', 'sites/a', 'sites/b'].map((name) => `${root}/${name}`));
  expect(Object.fromEntries(Config.fromFiles(edited).entries())).toEqual({ a: 'café', b: '2', port: '80' });
  expect(Config.fromFiles(stored).files()).toEqual(stored);
  expect(Config.fromFiles(stored).problems).toEqual([]);
  expect(Config.fromFiles(stored).hasChangedOnDisk()).toBe(true);
});

test('stored edits can be taken up again and saved', () => {
  const { root, load } = folder();
  const before = load().set('b', 2);
  const config = Config.fromFiles(before.storedFiles()).replaceFiles(before.files());
  expect([config.hasChanged(), config.hasChangedOnDisk()]).toEqual([true, false]);
  expect(config.storedFiles()).toEqual(before.storedFiles());
  expect(config.save().files).toEqual([`${root}/sites/b`]);
  expect([config.hasChanged(), config.hasChangedOnDisk(), load().get('b')]).toEqual([false, false, '2']);
  expect(load().replaceFiles(load().files()).hasChanged()).toBe(false);
});

test('an older set of files brings back what was deleted and removes what was added, and can be undone', () => {
  const { root, load } = folder();
  const old = load().files();
  fs.rmSync(`${root}/sites/a`);
  writeFiles(root, { 'sites/c': 'c = 1', 'extra.conf': 'd = 1' });
  const recent = load().files();

  const config = load().replaceFiles(old);
  const { undo } = config.save();
  expect([load().files(), config.storedFiles(), config.hasChangedOnDisk()]).toEqual([old, old, false]);
  undo();
  expect([load().files(), config.storedFiles(), config.hasChangedOnDisk()]).toEqual([recent, recent, false]);
  expect(config.hasChanged()).toBe(true);
});

test('a replacement removes no file that is no longer included, or never was', () => {
  const { root, load } = folder();
  writeFiles(root, { 'other/x': 'x = 1' });
  const config = load().replaceFiles([{ path: `${root}/main.conf`, bytes: Buffer.from('include = other\n') }]);
  expect(config.save().files).toEqual([`${root}/main.conf`]);
  expect([config.entries(), fs.readdirSync(`${root}/sites`)]).toEqual([[['x', '1']], ['a', 'b']]);
});

test('neither a replacement nor an undo overwrites a hand edit', () => {
  const { root, load } = folder();
  const replaced = load().replaceFiles(load().set('b', 2).files());
  const { undo } = load().set('b', 3).save();
  writeFiles(root, { 'sites/b': 'b = by hand' });
  expect(() => replaced.save()).toThrow(/changed by something else/);
  expect(undo).toThrow(/changed by something else/);
  expect(load().get('b')).toBe('by hand');
});

test('an edit of the same size is noticed in a file that had long been unchanged', () => {
  const { root, load } = folder();
  const config = load();
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
  onTestFinished(() => clock.mockRestore());
  expect([config.hasChangedOnDisk(), config.hasChangedOnDisk()]).toEqual([false, false]);
  fs.writeFileSync(`${root}/sites/b`, 'b = 2');
  fs.utimesSync(`${root}/sites/b`, 1, 1);
  expect(config.hasChangedOnDisk()).toBe(true);
});

test.each([
  ['{"version":2}', /newer version/],
  ['{', /damaged/],
])('the journal %s is refused and left in place', (journal, reason) => {
  const { root, load } = folder();
  const config = load().set('b', 2);
  writeFiles(root, { '.main.conf.journal': journal });
  expect(load).toThrow(reason);
  expect(() => config.save()).toThrow(reason);
  expect(fs.readFileSync(`${root}/.main.conf.journal`, 'utf8')).toBe(journal);
});
