// What can be told of a regular expression without a subject.
import { LRUCache } from 'lru-cache';
import { Pattern } from '../patterns/pattern.ts';
import { PatternError, parsePcre } from '../patterns/pcre.ts';
import type { Syntax } from '../patterns/syntax.ts';

type CharacterSet = Extract<Syntax, { type: 'set' }>;

export interface PatternShape {
  readonly source: string;
  /** Every subject that matches starts with this. It holds no `?`, so it lies within a URL's path. */
  readonly prefix: string;
  /** Only the prefix itself matches. */
  readonly isExact: boolean;
  /** If a subject matches, so does every line that starts with it. */
  readonly isOpenEnded: boolean;
  /** Texts that are likely to match. */
  readonly samples: readonly string[];
  /** Undefined if the search ran out of time. */
  test(subject: string): boolean | undefined;
}

const LONGEST_SAMPLE = 300;
const MOST_SAMPLES = 4;
const READABLE = [...'a1A-_./'].map((character) => character.charCodeAt(0));

// Sites that were made from one template repeat the same few expressions.
const shapes = new LRUCache<string, PatternShape>({ max: 2000, memoMethod: describe });

export function shapeOf(source: string): PatternShape {
  return shapes.memo(source);
}

function describe(source: string): PatternShape {
  const syntax = parsePcre(source);
  const pattern = new Pattern(source);
  const items = flatten(syntax);
  const isAnchored = isAssertion(items[0], 'start');
  let prefix = '';
  let next = 1;
  for (; isAnchored && next < items.length; next++) {
    const character = literalOf(items[next]);
    if (character === undefined || character === '?') break;
    prefix += character;
  }
  const endsAnyhow = isAssertion(items.at(-1), 'end') && takesTheRest(items.at(-2));
  const samples = Array.from({ length: MOST_SAMPLES }, (_, variant) => sampleOf(syntax, variant));
  return {
    source,
    prefix,
    isExact: isAnchored && next === items.length - 1 && isAssertion(items[next], 'end'),
    isOpenEnded: (endsAnyhow ? items.slice(0, -1) : items).every(ignoresWhatFollows),
    samples: [...new Set(samples)],
    test(subject) {
      try {
        return pattern.test(subject);
      } catch (error) {
        if (error instanceof PatternError) return undefined;
        throw error;
      }
    },
  };
}

function flatten(syntax: Syntax): Syntax[] {
  if (syntax.type === 'capture') return flatten(syntax.body);
  const isRun = syntax.type === 'sequence' || (syntax.type === 'choice' && syntax.items.length === 1);
  return isRun ? syntax.items.flatMap(flatten) : [syntax];
}

function isAssertion(syntax: Syntax | undefined, kind: 'start' | 'end'): boolean {
  return syntax?.type === 'assertion' && syntax.kind === kind;
}

function literalOf(syntax: Syntax | undefined): string | undefined {
  if (syntax?.type !== 'set' || syntax.negated || syntax.categories.length > 0) return undefined;
  const [only, other] = syntax.ranges;
  return only && !other && only[0] === only[1] ? String.fromCodePoint(only[0]) : undefined;
}

/** Such as `.*`. No URL holds a line break. */
function takesTheRest(syntax: Syntax | undefined): boolean {
  if (syntax?.type !== 'repeat' || Number.isFinite(syntax.max) || syntax.body.type !== 'set') return false;
  const { negated, ranges } = syntax.body;
  const covers = (low: number, high: number): boolean => ranges.some(([from, to]) => from <= low && to >= high);
  return !negated && covers(0, 0x09) && covers(0x0b, 0x10ffff);
}

function ignoresWhatFollows(syntax: Syntax): boolean {
  switch (syntax.type) {
    case 'set':
      return true;
    case 'assertion':
      return syntax.kind === 'start';
    case 'sequence':
    case 'choice':
      return syntax.items.every(ignoresWhatFollows);
    case 'capture':
    case 'repeat':
      return ignoresWhatFollows(syntax.body);
    default:
      return false;
  }
}

/** Each variant takes other branches. The last leaves out whatever is optional. */
function sampleOf(syntax: Syntax, variant: number): string {
  switch (syntax.type) {
    case 'set':
      return memberOf(syntax);
    case 'sequence':
      return syntax.items
        .map((item) => sampleOf(item, variant))
        .join('')
        .slice(0, LONGEST_SAMPLE);
    case 'choice': {
      const item = syntax.items[variant % syntax.items.length];
      return item ? sampleOf(item, variant) : '';
    }
    case 'capture':
      return sampleOf(syntax.body, variant);
    case 'repeat': {
      const times = Math.min(Math.max(syntax.min, variant === MOST_SAMPLES - 1 ? 0 : 1), syntax.max, LONGEST_SAMPLE);
      return sampleOf(syntax.body, variant).repeat(times).slice(0, LONGEST_SAMPLE);
    }
    default:
      return '';
  }
}

function memberOf({ ranges, negated }: CharacterSet): string {
  const readable = READABLE.find((code) => ranges.some(([from, to]) => from <= code && code <= to) !== negated);
  // Of a letter in either case, the small one comes last.
  return String.fromCodePoint(readable ?? ranges.at(-1)?.[0] ?? 0x61);
}
