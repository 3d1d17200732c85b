import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toNotation } from '../../server/notation.ts';
import { tempDir } from '../support/files.ts';
import { findPeer, testWith } from '../support/peers.ts';

test.each([
  ['json', String.raw`{"a": [1.5, true, false, null, null], "it's": "\\ \" $x #{y}"}`],
  ['python', String.raw`{"a": [1.5, True, False, None, None], "it's": "\\ \" $x #{y}"}`],
  ['php', String.raw`array('a' => array(1.5, TRUE, FALSE, NULL, NULL), 'it\'s' => '\\ " $x #{y}')`],
  ['ruby', String.raw`{'a' => [1.5, true, false, nil, nil], 'it\'s' => '\\ " $x #{y}'}`],
])('%s has its own words, brackets and quotes', (notation, expected) => {
  const value = { a: [1.5, true, false, null, Number.NaN], "it's": '\\ " $x #{y}', absent: undefined };
  expect(toNotation(value, notation)).toBe(expected);
});

test('property: JSON reads back as it was', () => {
  fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      expect(JSON.stringify(JSON.parse(toNotation(value, 'json')))).toBe(JSON.stringify(value));
    }),
  );
});

testWith('php_cgi')('property: PHP reads any text back as it was', () => {
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(...'\'"\\$#{}?><\n\0aé') }));
  const root = tempDir({ 'read.php': `<?php echo json_encode(${toNotation(texts, 'php')});` });
  expect(JSON.parse(execFileSync(findPeer('php_cgi'), ['-q', `${root}/read.php`]))).toEqual(texts);
});
