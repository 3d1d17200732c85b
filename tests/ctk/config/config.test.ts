import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Config, ConfigError } from '../../../ctk/config/index.ts';

const SITE = `# Main site
server!timeout = 15

vserver!1!nick = default
  vserver!1!rule!1!match\t=\tdefault  
vserver!1!rule!1!handler=file
# The end
`;

describe('reading', () => {
  test.each([
    ['a!b = c', 'c'],
    ['a!b=c', 'c'],
    ['\t a!b \t=\t c \t', 'c'],
    ['a!b = x = y # not a comment!', 'x = y # not a comment!'],
    ['a!b=x = y', 'x = y'],
    ['a!b = ', ''],
    ['a!b =', ''],
    ['a!b = 1\ra!b = 2\r\na!b = 3', '3'],
    ['\uFEFFa!b = c', 'c'],
  ])('%j sets a!b to %j', (text, value) => {
    const config = Config.parse(text);
    expect([config.get('a!b'), config.problems, config.serialize()]).toEqual([value, [], text]);
  });

  test('an old-style key may hold = in its regular expression', () => {
    expect(Config.parse('vserver!a!request!id=\\d+!handler = file').entries()).toEqual([
      ['vserver!a!request!id=\\d+!handler', 'file'],
    ]);
  });

  test('every bad line is reported by number, without its text, and kept', () => {
    const text = 'a = 1\npassword hunter2\n= 3\nb!!c = 4\n';
    const config = Config.parse(text);
    expect(config.problems.map(({ line }) => line)).toEqual([2, 3, 4]);
    expect(JSON.stringify(config.problems)).not.toContain('hunter2');
    expect(config.serialize()).toBe(text);
  });

  test('a key with too many parts is refused', () => {
    expect(Config.parse(`${'a!'.repeat(50_000)}a = 1`).problems[0].reason).toMatch(/at most 128 parts/);
  });

  test('numbered keys are listed by number, others as they appear', () => {
    const config = Config.parse('n!100 = a\nn!9 = b\nw!z = 1\nw!a = 2\nw!__proto__ = 3');
    expect([config.keys('n'), config.keys('w'), config.keys('none')]).toEqual([
      ['9', '100'],
      ['z', 'a', '__proto__'],
      [],
    ]);
  });

  test('the fallback stands in for a missing value only', () => {
    const config = Config.parse(SITE);
    expect([config.get('server!timeout', 5), config.getVal('server', 5), config.get('x')]).toEqual([
      '15',
      5,
      undefined,
    ]);
  });

  test('a key is located by its line, and a missing one by its neighbours', () => {
    const config = Config.parse(SITE);
    expect(config.locate('vserver!1!rule!1!handler').line).toBe(6);
    expect(config.locate('vserver!1!document_root').line).toBe(4);
  });
});

describe('editing', () => {
  test('a changed value keeps the spacing of its line', () => {
    const config = Config.parse(SITE).set('vserver!1!rule!1!match', 'tls');
    expect(config.serialize()).toBe(SITE.replace('=\tdefault  ', '=\ttls  '));
  });

  test('a new key goes beside its relatives, with their line ending', () => {
    const config = Config.parse(SITE.replaceAll('\n', '\r\n')).set('server!keepalive', true);
    expect(config.serialize()).toBe(SITE.replace('15\n', '15\nserver!keepalive = 1\n').replaceAll('\n', '\r\n'));
  });

  test('of two lines for one key, the one in force is changed and both are removed', () => {
    const config = Config.parse('a = 1\nb = 2\na = 3\n').set('a', 4);
    expect(config.serialize()).toBe('a = 1\nb = 2\na = 4\n');
    expect([config.pop('a'), config.serialize()]).toEqual(['4', 'b = 2\n']);
  });

  test('an empty value removes the subtree and its emptied parents', () => {
    const config = Config.parse(SITE).set('vserver!1!rule!1', '');
    expect(config.keys('vserver!1')).toEqual(['nick']);
  });

  test.each([
    ['a', 'x\nserver!user = root', /line break/],
    ['a', 'x\r', /line break/],
    ['a', 'x\0', /control character/],
    ['a\nb', 'x', /cannot be used as a key/],
    ['a = b', 'x', /cannot be used as a key/],
    ['#a', 'x', /cannot be used as a key/],
    ['include', '/etc/shadow', /cannot be used as a key/],
    ['a!!b', 'x', /empty part/],
  ])('set(%j, %j) is refused', (key, value, message) => {
    const config = Config.parse(SITE);
    expect(() => config.set(key, value)).toThrow(message);
    expect(config.serialize()).toBe(SITE);
  });

  test('undoing an edit by hand leaves nothing to save', () => {
    const config = Config.parse('a = 1');
    expect(config.set('a', 2).set('b', 3).hasChanged()).toBe(true);
    expect(config.set('a', 1).set('b', '').hasChanged()).toBe(false);
  });

  test('tmp! can be read back, but is neither a change nor saved until it is moved out', () => {
    const config = Config.parse(SITE).set('tmp!wizard!nick', 'shop');
    expect([config.get('tmp!wizard!nick'), config.hasChanged(), config.serialize()]).toEqual(['shop', false, SITE]);
    config.rename('tmp!wizard', 'vserver!2');
    expect([config.has('tmp'), config.serialize()]).toEqual([
      false,
      SITE.replace('# The', 'vserver!2!nick = shop\n# The'),
    ]);
  });

  test('clone copies a subtree and refuses to overwrite one', () => {
    const config = Config.parse(SITE).clone('vserver!1', 'vserver!2').set('vserver!2!nick', 'copy');
    expect([config.get('vserver!1!nick'), config.get('vserver!2!rule!1!handler')]).toEqual(['default', 'file']);
    expect(() => config.clone('vserver!1', 'vserver!2')).toThrow(ConfigError);
    expect(() => config.clone('vserver!7', 'vserver!8')).toThrow(/no such key/);
  });

  test('rename leaves lines beside their comments', () => {
    expect(Config.parse(SITE).rename('vserver!1', 'vserver!5').serialize()).toBe(
      SITE.replaceAll('vserver!1', 'vserver!5'),
    );
  });

  test('normalize renumbers without collisions', () => {
    const config = Config.parse('r!20 = c\nr!3 = a\nr!10 = b\nr!name = x\n').normalize('r');
    expect(config.serialize()).toBe('r!30 = c\nr!10 = a\nr!20 = b\nr!name = x\n');
    expect([config.nextEntryPrefix('r'), config.nextEntryPrefix('r', 10), config.nextEntryPrefix('s')]).toEqual([
      'r!31',
      'r!40',
      's!1',
    ]);
  });

  test('reorder loses no entry to an incomplete order', () => {
    const config = Config.parse('r!1 = a\nr!20 = b\n');
    expect(() => config.reorder('r', ['20'])).toThrow(/exactly once/);
    expect(() => config.reorder('r', ['20', '20'])).toThrow(/exactly once/);
    expect(config.reorder('r', ['20', '1']).serialize()).toBe('r!20 = a\nr!1 = b\n');
  });

  test('a chunk is applied whole or not at all', () => {
    const config = new Config();
    expect(() => config.applyChunk('a = 1\noops')).toThrow(/line 2/);
    expect(config.applyChunk('\n  # note\n  b = x = y\n').serialize()).toBe('b = x = y\n');
  });
});

describe('property tests', () => {
  const piece = fc.constantFrom('a', 'b!1', '!', '=', ' = ', ' ', '\t', '#', '\n', '\r', '\r\n', 'é', '\uFEFF', 'tmp');
  const text = fc.array(piece, { maxLength: 40 }).map((pieces) => pieces.join(''));
  const key = fc
    .array(fc.constantFrom('a', 'b', '1', '2'), { minLength: 1, maxLength: 3 })
    .map((parts) => parts.join('!'));

  test('any text comes back unchanged', () => {
    fc.assert(
      fc.property(fc.oneof(text, fc.string({ unit: 'binary' })), (each) => Config.parse(each).serialize() === each),
    );
  });

  test('any bytes come back unchanged', () => {
    fc.assert(fc.property(fc.uint8Array(), (bytes) => Config.parse(bytes).toBytes().equals(bytes)));
  });

  test('after any edits, the text reads back as the tree', () => {
    const edit = fc.tuple(fc.constantFrom('set', 'pop', 'clone', 'rename', 'normalize'), key, fc.oneof(key, text));
    fc.assert(
      fc.property(text, fc.array(edit), (start, edits) => {
        const config = Config.parse(start);
        for (const [method, first, second] of edits) {
          try {
            config[method](first, method === 'normalize' ? 10 : second);
          } catch (error) {
            if (!(error instanceof ConfigError)) throw error;
          }
        }
        expect(Config.parse(config.toBytes()).entries().sort()).toEqual(config.entries().sort());
      }),
    );
  });
});

test.each(['a!b =', 'a!b=1 ', '  a!b\t=\tx = y'])('setRaw puts %j back as it was, also under another key', (line) => {
  const config = Config.parse(`${line}\n`);
  const raw = config.getRaw('a!b');
  config.rename('a', 'c').set('c!b', 'other').setRaw('c!b', raw).rename('c', 'a');
  expect(config.serialize()).toBe(`${line}\n`);
  expect(() => config.setRaw('a!b', ' = 1\nc = 2')).toThrow(ConfigError);
  expect(() => config.setRaw('a!b', 'c = 2')).toThrow(ConfigError);
});
