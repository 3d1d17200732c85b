import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { tempDir } from '../../support/files.ts';

function folder(files) {
  const root = tempDir(files);
  const at = (name) => path.join(root, name);
  return { root, at, load: () => Config.load(at('main.conf')), read: (name) => fs.readFileSync(at(name), 'utf8') };
}

describe('encodings', () => {
  const encoders = {
    'UTF-8': (text) => Buffer.from(text),
    'UTF-8 with a BOM': (text) => Buffer.from(`\uFEFF${text}`),
    'Latin-1': (text) => Buffer.from(text, 'latin1'),
    'UTF-16LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-16LE without a BOM': (text) => Buffer.from(text, 'utf16le'),
    'UTF-16BE without a BOM': (text) => Buffer.from(text, 'utf16le').swap16(),
  };

  test.each(Object.entries(encoders))('%s is read, and kept on saving', (_, encode) => {
    const { at, load } = folder({ 'main.conf': encode('a = café\r\nb = 1\r\n') });
    const config = load();
    expect(config.get('a')).toBe('café');
    config.set('b', 'señal').set('c', 'über').save();
    expect(fs.readFileSync(at('main.conf'))).toEqual(encode('a = café\r\nb = señal\r\nc = über\r\n'));
  });

  test.each(['日本', 'Ã©'])('%s survives in a Latin-1 file, whose other lines do not change', (value) => {
    const { at, load } = folder({ 'main.conf': Buffer.from('a = café\n', 'latin1') });
    load().set('b', value).save();
    expect(load().entries()).toEqual([
      ['a', 'café'],
      ['b', value],
    ]);
    expect(fs.readFileSync(at('main.conf'), 'latin1')).toMatch(/^a = café\n/);
  });
});

describe('include', () => {
  test('a directory is read in name order, without backups or subdirectories', () => {
    const { load } = folder({
      'main.conf': 'include = sites\nlast = main\n',
      'sites/b': 'who = b\nlast = b',
      'sites/a': 'who = a\nfirst = 1',
      'sites/c~': 'who = backup',
      'sites/.d': 'who = hidden',
      'sites/z/e': 'who = nested',
    });
    expect(Object.fromEntries(load().entries())).toEqual({ who: 'b', first: '1', last: 'main' });
    expect(load().problems).toEqual([]);
  });

  test('a key is saved to the file that it came from, and a new site to the main file', () => {
    const { at, load, read } = folder({ 'main.conf': 'include = shop.conf\n', 'shop.conf': 'vserver!2!nick = shop\n' });
    const config = load().set('vserver!2!nick', 'store').set('vserver!2!keepalive', 0);
    expect(config.save().files).toEqual([at('shop.conf')]);
    config.set('vserver!3!nick', 'blog').save();
    expect(read('shop.conf')).toBe('vserver!2!nick = store\nvserver!2!keepalive = 0\n');
    expect(read('main.conf')).toBe('include = shop.conf\nvserver!3!nick = blog\n');
    expect(config.locate('vserver!2!keepalive')).toEqual({ file: at('shop.conf'), line: 2 });
  });

  test('a missing file and a cycle are problems with file and line; try_include forgives the first', () => {
    const { at, load } = folder({
      'main.conf': 'try_include = absent\ninclude = absent\ninclude = loop\nincluded = 1',
      loop: '\ninclude = main.conf',
    });
    expect(load().problems).toMatchObject([
      { file: at('main.conf'), line: 2, reason: expect.stringContaining('does not exist') },
      { file: at('loop'), line: 2, reason: expect.stringContaining('includes itself') },
    ]);
    expect(load().entries()).toEqual([['included', '1']]);
  });

  test('nesting has a limit, and a device is not read', () => {
    const chain = Array.from({ length: 20 }, (_, index) => [`f${index}`, `include = f${index + 1}`]);
    const { load } = folder({ ...Object.fromEntries(chain), 'main.conf': 'include = f0\ninclude = /dev/zero' });
    expect(
      load()
        .problems.map(({ reason }) => reason)
        .join(),
    ).toMatch(/more than 16 deep.*not a regular file/);
  });

  test('text without a file says that its includes were not followed', () => {
    expect(Config.parse('include = other.conf').problems).toMatchObject([{ key: 'include', line: 1 }]);
  });
});

describe('saving', () => {
  test('replaces the file behind a link in one step, keeping its mode and owner', () => {
    const { root, at, load, read } = folder({ 'real.conf': 'a = 1\n' });
    fs.symlinkSync('real.conf', at('main.conf'));
    fs.chmodSync(at('real.conf'), 0o664);
    if (process.getuid() === 0) fs.chownSync(at('real.conf'), 33, 44);
    const { mode, uid, gid, ino } = fs.statSync(at('real.conf'));
    const config = load().set('a', 2);
    config.save();
    expect([read('real.conf'), config.hasChanged()]).toEqual(['a = 2\n', false]);
    expect(fs.statSync(at('real.conf'))).toMatchObject({ mode, uid, gid });
    expect(fs.statSync(at('real.conf')).ino).not.toBe(ino);
    expect(fs.readdirSync(root)).toEqual(['main.conf', 'real.conf']);
  });

  test('never overwrites an edit made elsewhere', () => {
    const { at, load, read } = folder({ 'main.conf': 'a = 1\n' });
    const config = load().set('a', 2);
    fs.writeFileSync(at('main.conf'), 'a = by hand\n');
    expect(config.hasChangedOnDisk()).toBe(true);
    expect(() => config.save()).toThrow(/changed by something else/);
    expect([read('main.conf'), config.get('a')]).toEqual(['a = by hand\n', '2']);
  });

  test.each(['sites/new.conf', 'optional.conf'])('is refused once %s has appeared, whose keys could clash', (name) => {
    const { at, load } = folder({ 'main.conf': 'include = sites\ntry_include = optional.conf\n', 'sites/': '' });
    const config = load().set('vserver!2!nick', 'mine');
    fs.writeFileSync(at(name), 'vserver!2!nick = theirs');
    expect(() => config.save()).toThrow(/changed by something else/);
  });

  test('can be undone, which keeps the edits as unsaved', () => {
    const { load, read } = folder({ 'main.conf': 'a = 1\n' });
    const config = load().set('a', 2);
    config.save().undo();
    expect([read('main.conf'), config.hasChanged(), config.hasChangedOnDisk()]).toEqual(['a = 1\n', true, false]);
  });

  test('an optional file is created private; a missing one is otherwise an error', () => {
    const { at, load, read } = folder({});
    expect(load).toThrow(/main\.conf\n.*does not exist/);
    Config.load(at('main.conf'), { optional: true }).set('a', 1).save();
    expect([read('main.conf'), fs.statSync(at('main.conf')).mode & 0o777]).toEqual(['a = 1\n', 0o600]);
  });

  test('a copy goes to another path, and a failure names that path', () => {
    const { at, read } = folder({});
    Config.parse('a = 1').save(at('copy.conf'));
    expect(read('copy.conf')).toBe('a = 1');
    expect(() => Config.parse('a = 1').save(at('no/copy.conf'))).toThrow(/no\/copy\.conf\n.*Cannot save/);
  });
});
