import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Pattern } from '../../server/patterns/pattern.ts';
import { PatternError } from '../../server/patterns/pcre.ts';
import { startSite } from './support/site.ts';

const groups = (source, subject) => new Pattern(source).find(subject)?.map((span) => span && subject.slice(...span));

test.each([
  ['(?i)\\.JPG$', '/a.jpg', '/a.jpeg'],
  ['^a(?i)b$', 'aB', 'AB'],
  ['^(?i:a)b$', 'Ab', 'AB'],
  ['(?i)^a(?-i)b$', 'Ab', 'AB'],
  ['(?i)^[^a-c]$', 'd', 'B'],
  ['\\Aab\\z', 'ab', 'cab'],
  ['^[[:digit:][:upper:]]+$', '7Q', '7q'],
  ['^[[:^alpha:]]$', '7', 'q'],
  ['^\\/a\\-b\\_\\:$', '/a-b_:', '/a'],
  ['^[\\w-.]+$', 'a-b.c', 'a,b'],
  ['^[]a]+$', ']a', 'b'],
  ['^[a-]+$', 'a-', 'b'],
  ['^a{,2}}$', 'a{,2}}', 'aa'],
  ['^\\Qa.b*\\E+$', 'a.b**', 'aab'],
  ['(?x) ^a \\  b $ # a comment', 'a b', 'ab'],
  ['^a(?#note)+$', 'aa', 'b'],
  ['^\\x41\\x{e9}\\040\\t$', 'Aé \t', 'Ae'],
  ['^(?P<twin>.)(?P=twin)\\1$', 'xxx', 'xxy'],
  ['^/(?!api/)', '/home', '/api/x'],
  ['(?<!\\.min)\\.js$', 'a.js', 'a.min.js'],
  ['(?m)^b$', 'a\nb\nc', 'ab'],
  ['(?s)^a.b$', 'a\nb', 'ab'],
  ['^a.b$', 'a\u2028b', 'a\nb'],
  ['^\\p{Lu}.$', 'É🙂', 'é🙂'],
  ['^\\S\\s$', '\u00a0 ', 'a\u00a0'],
])('PCRE %s matches %j and not %j', (source, yes, no) => {
  expect([yes, no].map((subject) => new Pattern(source).test(subject))).toEqual([true, false]);
});

test('groups are numbered as in PCRE, named ones included', () => {
  expect(groups('(?P<first>a)(?:b)(x)?(?<last>c+?)', 'abcc')).toEqual(['abc', 'a', undefined, 'c']);
  expect(groups('(?U)(a+)', 'aaa')).toEqual(['a', 'a']);
});

test.each([
  ['(?>a)', 'atomic group'],
  ['a++', 'possessive'],
  ['(a(?R))', 'recursion'],
  ['(a)(?(1)b)', 'conditional'],
  ['a\\Kb', '\\K'],
  ['\\p{Greek}', '\\p'],
  ['(a', 'has no ")"'],
  ['a)', 'has no "("'],
  ['[a', 'has no "]"'],
  ['*.php', 'nothing to repeat'],
  ['[z-a]', 'out of order'],
  ['(a)\\2', 'group 2'],
  ['a\\', 'backslash'],
  ['('.repeat(5000), 'nest'],
])('%.20s is refused with the words %j', (source, words) => {
  expect(() => new Pattern(source)).toThrow(words);
});

const { expression } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom('a', 'b', 'B', '.', '[ab]', '[^a]', '\\w', '\\d', '\\.'),
    fc.tuple(fc.constantFrom('(', '(?:'), tie('expression')).map(([opening, body]) => `${opening}${body})`),
  ),
  piece: fc.tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '*?', '{2}', '{1,2}')).map((p) => p.join('')),
  branch: fc.array(tie('piece'), { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join('')),
  expression: fc.array(tie('branch'), { minLength: 1, maxLength: 2 }).map((branches) => branches.join('|')),
}));

test('where PCRE and JavaScript share a syntax, the translation matches the same subjects', () => {
  const subject = fc.string({ unit: fc.constantFrom('a', 'b', 'A', 'B', '1', '.'), maxLength: 5 });
  fc.assert(
    fc.property(expression, subject, fc.boolean(), (source, text, ignoresCase) => {
      const native = new RegExp(`^(?:${source})$`, ignoresCase ? 'i' : '');
      expect(new Pattern(`${ignoresCase ? '(?i)' : ''}^(?:${source})$`).test(text)).toBe(native.test(text));
    }),
  );
});

test('any text is either a pattern that runs or a PatternError', () => {
  const unit = fc.constantFrom(...'()[]{}?*+|\\^$.-:<>=!#,aiPQExkg019é');
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 12 }), (source) => {
      try {
        expect(new Pattern(source).test('a1'.repeat(600))).toBeTypeOf('boolean');
      } catch (error) {
        expect(error).toBeInstanceOf(PatternError);
      }
    }),
  );
});

test.each(['^(a+)+$', '(?i)^(a|A)*$', '^(.*)(.*)(.*)(.*)(.*)b$', '^(a{1,50}){1,15}$'])(
  '%s, which would backtrack for years, gets its answer',
  (source) => {
    expect(new Pattern(source).test(`${'a'.repeat(30_000)}!`)).toBe(false);
  },
);

test('a long subject gives the same groups as a short one', () => {
  const long = 'é🙂'.repeat(5000);
  expect(groups('(x)?/(.*)/(.*)\\.php', `/${long}/b.php`)).toEqual([`/${long}/b.php`, undefined, long, 'b']);
});

test('a runaway that only backtracking can run is stopped, and the request is refused', async () => {
  const name = `${'a'.repeat(80)}!`;
  const site = await startSite({
    files: { [`www/${name}`]: 'guarded', 'www/b': 'open' },
    config: `
      rule!2!match = request
      rule!2!match!request = ^/(?!x)(a+)+$
      rule!2!handler = custom_error
      rule!2!handler!error = 403`,
  });
  expect(await site.get(`/${name}`)).toMatchObject({ status: 500 });
  expect(site.read('error.log')).toContain('^/(?!x)(a+)+$ was stopped');
  expect(await site.get('/b')).toMatchObject({ body: 'open' });
});
