// As in PCRE's default tables, named sets and letter case cover ASCII only.
import type { Range } from './syntax.ts';

const LAST_CODE_POINT = 0x10ffff;
const CASE_DISTANCE = 0x20;

/** Ranges from pairs of characters: 'az09' is a to z and 0 to 9. They must be in ascending order. */
function ranges(pairs: string): Range[] {
  return Array.from({ length: pairs.length / 2 }, (_, at) => [pairs.charCodeAt(2 * at), pairs.charCodeAt(2 * at + 1)]);
}

const DIGIT = ranges('09');
const SPACE = ranges('\t\r  ');
const WORD = ranges('09AZ__az');
const BLANK = ranges('\t\t  ');
const VERTICAL_SPACE = ranges('\n\r');

export const ANYTHING: Range[] = [[0, LAST_CODE_POINT]];
export const NOT_NEWLINE = complement(ranges('\n\n'));

export const POSIX_SETS = new Map<string, Range[]>([
  ['alnum', ranges('09AZaz')],
  ['alpha', ranges('AZaz')],
  ['ascii', ranges('\0\x7f')],
  ['blank', BLANK],
  ['cntrl', ranges('\0\x1f\x7f\x7f')],
  ['digit', DIGIT],
  ['graph', ranges('!~')],
  ['lower', ranges('az')],
  ['print', ranges(' ~')],
  ['punct', ranges('!/:@[`{~')],
  ['space', SPACE],
  ['upper', ranges('AZ')],
  ['word', WORD],
  ['xdigit', ranges('09AFaf')],
]);

export const ESCAPED_SETS = new Map<string, Range[]>([
  ['d', DIGIT],
  ['D', complement(DIGIT)],
  ['s', SPACE],
  ['S', complement(SPACE)],
  ['w', WORD],
  ['W', complement(WORD)],
  ['h', BLANK],
  ['H', complement(BLANK)],
  ['v', VERTICAL_SPACE],
  ['V', complement(VERTICAL_SPACE)],
  ['N', NOT_NEWLINE],
]);

/** Everything outside the given ranges, which must not overlap. */
export function complement(set: Range[]): Range[] {
  const gaps: Range[] = [];
  let next = 0;
  for (const [from, to] of set.toSorted((a, b) => a[0] - b[0])) {
    if (from > next) gaps.push([next, from - 1]);
    next = Math.max(next, to + 1);
  }
  return [...gaps, [next, LAST_CODE_POINT]];
}

export function withBothCases(set: Range[]): Range[] {
  const shifted = (first: string, last: string, distance: number): Range[] =>
    set
      .map(([from, to]): Range => [Math.max(from, first.charCodeAt(0)), Math.min(to, last.charCodeAt(0))])
      .filter(([from, to]) => from <= to)
      .map(([from, to]) => [from + distance, to + distance]);
  return [...set, ...shifted('A', 'Z', CASE_DISTANCE), ...shifted('a', 'z', -CASE_DISTANCE)];
}
