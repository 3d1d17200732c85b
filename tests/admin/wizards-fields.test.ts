import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { escapeRegex } from '../../admin/text.ts';
import { address, destination, fullPath, hostNames, urlPath, webAddresses } from '../../admin/wizards/fields.ts';
import { shellWord } from '../../admin/wizards/steps/sources.ts';
import { Config } from '../../ctk/index.ts';

const PIECES = [...'/.\\$^?#%*\'"` \n:=!(é', 'a', 'b.test', '..', '80', 'http://', 'https://', '{'];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((pieces) => pieces.join(''));
const settings = { seed: 5, numRuns: 400 };

test.each(Object.entries({ address, destination, fullPath, hostNames, urlPath, webAddresses }))(
  'what %s accepts is normal already, and is stored as it is',
  (_, field) => {
    const holds = (typed) => {
      const value = String(field.safeParse(typed).data ?? '');
      if (!value) return;
      expect(String(field.parse(value))).toBe(value);
      expect(Config.parse(new Config().set('a', value).serialize()).entries()).toEqual([['a', value]]);
    };
    fc.assert(fc.property(text, holds), settings);
  },
);

test('text stays text in an expression and in a command', () => {
  const words = fc.sample(text, settings);
  expect(words.filter((word) => !new RegExp(`^${escapeRegex(word)}$`).test(word))).toEqual([]);
  const printed = execFileSync('/bin/sh', ['-c', `printf '%s\\0' ${words.map(shellWord).join(' ')}`], {
    encoding: 'utf8',
  });
  expect(printed.split('\0').slice(0, -1)).toEqual(words);
});
