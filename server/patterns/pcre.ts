import { ANYTHING, complement, ESCAPED_SETS, NOT_NEWLINE, POSIX_SETS, withBothCases } from './character-sets.ts';
import type { Range, Syntax } from './syntax.ts';

/** A pattern that is malformed or cannot be translated. The message names the construct. */
export class PatternError extends Error {}

const MAX_DEPTH = 100;
const MAX_REPEAT = 65535;

const CONTROL_ESCAPES = new Map(Object.entries({ a: 7, b: 8, t: 9, n: 10, f: 12, r: 13, e: 27 }));
// No subject ends in a line break, so \Z and \z are the same.
const ASSERTION_ESCAPES = new Map(
  Object.entries({ A: 'start', G: 'start', z: 'end', Z: 'end', b: 'boundary', B: 'no-boundary' } as const),
);
const UNTRANSLATABLE_GROUPS: [RegExp, string][] = [
  [/\?>/y, 'an atomic group'],
  [/\?\|/y, 'a branch reset'],
  [/\?\(/y, 'a conditional group'],
  [/\?(?:R|[+-]?\d|&|P>)/y, 'recursion'],
  [/\*[A-Z]/y, 'a backtracking verb'],
];

/** What an escape or a POSIX name stands for: one code point, ranges, or a Unicode category such as `\p{L}`. */
type SetMember = number | Range[] | string;

export function parsePcre(source: string): Syntax {
  return new Parser(source).parse();
}

class Parser {
  #at = 0;
  #depth = 0;
  #flags = '';
  #groupCount = 0;
  #highestReference = 0;
  readonly #groupNames = new Map<string, number>();
  readonly #source: string;

  constructor(source: string) {
    this.#source = expandQuotes(source);
  }

  parse(): Syntax {
    const syntax = this.#choice();
    if (this.#at < this.#source.length) throw new PatternError('a ")" has no "("');
    if (this.#highestReference > this.#groupCount) {
      throw new PatternError(`it refers to group ${this.#highestReference}, which does not exist`);
    }
    return syntax;
  }

  /** Consumes `token`, a sticky expression, if it comes next. */
  #take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#at;
    const found = token.exec(this.#source);
    if (found) this.#at = token.lastIndex;
    return found;
  }

  #takeCharacter(whenMissing: string): string {
    const found = this.#take(/./suy);
    if (!found) throw new PatternError(whenMissing);
    return found[0];
  }

  #skipComments(): void {
    const comment = this.#flags.includes('x') ? /\(\?#[^)]*\)|\s+|#.*/y : /\(\?#[^)]*\)/y;
    while (this.#take(comment));
  }

  #choice(): Syntax {
    const first = this.#sequence();
    const items = [first];
    while (this.#take(/\|/y)) items.push(this.#sequence());
    return items.length === 1 ? first : { type: 'choice', items };
  }

  #sequence(): Syntax {
    const items: Syntax[] = [];
    for (this.#skipComments(); !this.#take(/(?=[|)]|$)/y); this.#skipComments()) {
      const flags = this.#take(/\(\?([imsxU]*)(?:-([imsxU]*))?\)/y);
      if (flags) this.#setFlags(flags);
      else items.push(this.#repeated(this.#atom()));
    }
    return { type: 'sequence', items };
  }

  #setFlags([, on = '', off = '']: RegExpExecArray): void {
    this.#flags = [...this.#flags, ...on].filter((flag) => !off.includes(flag)).join('');
  }

  #repeated(body: Syntax): Syntax {
    this.#skipComments();
    const found = this.#take(/(?:([*+?])|\{(\d+)(,(\d*))?\})([?+]?)/y);
    if (!found) return body;
    const [text, symbol, low, comma, high, mode] = found;
    if (mode === '+') throw untranslatable(`the possessive quantifier "${text}"`);
    const min = symbol ? Number(symbol === '+') : Number(low);
    const bounded = symbol === '?' ? 1 : Number(comma ? high : low);
    const max = symbol === '*' || symbol === '+' || high === '' ? Infinity : bounded;
    if (min > max) throw new PatternError(`the numbers in "${text}" are out of order`);
    if (Math.max(min, bounded || 0) > MAX_REPEAT) throw new PatternError(`"${text}" counts past ${MAX_REPEAT}`);
    return { type: 'repeat', body, min, max, lazy: (mode === '?') !== this.#flags.includes('U') };
  }

  #atom(): Syntax {
    const stray = this.#take(/[*+?]|\{\d+(?:,\d*)?\}/y);
    if (stray) throw new PatternError(`"${stray[0]}" has nothing to repeat`);
    const isMultiline = this.#flags.includes('m');
    const character = this.#takeCharacter('it ends too soon');
    switch (character) {
      case '(':
        return this.#group();
      case '[':
        return this.#bracketSet();
      case '\\':
        return this.#escape();
      case '.':
        return this.#set([this.#flags.includes('s') ? ANYTHING : NOT_NEWLINE]);
      case '^':
        return { type: 'assertion', kind: isMultiline ? 'line-start' : 'start' };
      case '$':
        return { type: 'assertion', kind: isMultiline ? 'line-end' : 'end' };
      default:
        return this.#set([codeOf(character)]);
    }
  }

  #group(): Syntax {
    for (const [opening, name] of UNTRANSLATABLE_GROUPS) {
      const found = this.#take(opening);
      if (found) throw untranslatable(`${name}, "(${found[0]}",`);
    }
    const reference = this.#take(/\?P=(\w+)\)/y)?.[1];
    if (reference) return this.#reference(reference);
    const look = this.#take(/\?(<?[=!])/y)?.[1];
    if (look) return { type: 'look', opening: look, body: this.#groupBody() };
    const plain = this.#take(/\?([imsxU]*)(?:-([imsxU]*))?:/y);
    if (plain) return this.#groupBody(plain);

    const named = this.#take(/\?(?:P?<(\w+)>|'(\w+)')/y);
    const unknown = !named && this.#take(/\?.?/y);
    if (unknown) throw new PatternError(`"(${unknown[0]}" starts no known kind of group`);
    this.#groupCount++;
    if (named) this.#groupNames.set(named[1] ?? named[2] ?? '', this.#groupCount);
    return { type: 'capture', body: this.#groupBody() };
  }

  #groupBody(flags?: RegExpExecArray): Syntax {
    if (++this.#depth > MAX_DEPTH) throw new PatternError(`its groups nest more than ${MAX_DEPTH} deep`);
    const outerFlags = this.#flags;
    if (flags) this.#setFlags(flags);
    const body = this.#choice();
    if (!this.#take(/\)/y)) throw new PatternError('a "(" has no ")"');
    this.#flags = outerFlags;
    this.#depth--;
    return body;
  }

  #escape(): Syntax {
    const kind = ASSERTION_ESCAPES.get(this.#source[this.#at] ?? '');
    if (kind) {
      this.#at++;
      return { type: 'assertion', kind };
    }
    const reference = this.#take(/[1-9]\d*|g\d+|[gk]\{\w+\}|k<\w+>|k'\w+'/y)?.[0];
    if (reference) return this.#reference(reference.replace(/^[gk]|\W/g, ''));
    return this.#set([this.#escapedMember()]);
  }

  #reference(name: string): Syntax {
    if (this.#flags.includes('i')) throw untranslatable('a back reference under (?i)');
    const group = this.#groupNames.get(name) ?? Number(name);
    if (!group) throw new PatternError(`it refers to group ${name}, which does not exist`);
    this.#highestReference = Math.max(this.#highestReference, group);
    return { type: 'reference', group };
  }

  #escapedMember(): SetMember {
    const hex = this.#take(/x(?:\{([\da-f]+)\}|([\da-f]{0,2}))/iy);
    if (hex?.[0].startsWith('x')) {
      const code = Number.parseInt(hex[1] || hex[2] || '0', 16);
      if (code > 0x10ffff) throw new PatternError(`"\\${hex[0]}" is not a character`);
      return code;
    }
    if (hex) throw untranslatable('"\\X"');
    const octal = this.#take(/[0-7]{1,3}/y);
    if (octal) return Number.parseInt(octal[0], 8);
    const control = this.#take(/c([ -~])/y)?.[1];
    if (control) return codeOf(control.toUpperCase()) ^ 0x40;
    const category = this.#take(/([pP])(?:([CLMNPSZ])|\{([CLMNPSZ][a-z]?)\})/y);
    if (category) return `\\${category[1]}{${category[2] ?? category[3]}}`;

    const character = this.#takeCharacter('it ends in a backslash');
    const known = ESCAPED_SETS.get(character) ?? CONTROL_ESCAPES.get(character);
    if (known === undefined && /[CKLPRUgklpu]/.test(character)) throw untranslatable(`"\\${character}"`);
    return known ?? codeOf(character);
  }

  #bracketSet(): Syntax {
    const negated = Boolean(this.#take(/\^/y));
    const members: SetMember[] = [];
    // A "]" that comes first is a member.
    do {
      const first = this.#bracketMember();
      if (typeof first !== 'number' || !this.#take(/-(?!\])/y)) {
        members.push(first);
        continue;
      }
      const last = this.#bracketMember();
      if (typeof last !== 'number') members.push(first, codeOf('-'), last);
      else if (last < first) throw new PatternError('a range in "[…]" is out of order');
      else members.push([[first, last]]);
    } while (!this.#take(/\]/y));
    return this.#set(members, negated);
  }

  #bracketMember(): SetMember {
    const posix = this.#take(/\[:(\^?)(\w+):\]/y);
    if (posix) {
      const set = POSIX_SETS.get(posix[2] ?? '');
      if (!set) throw new PatternError(`"${posix[0]}" is not a POSIX class`);
      return posix[1] ? complement(this.#folded(set)) : set;
    }
    const character = this.#takeCharacter('a "[" has no "]"');
    return character === '\\' ? this.#escapedMember() : codeOf(character);
  }

  #set(members: SetMember[], negated = false): Syntax {
    const categories = members.filter((member) => typeof member === 'string');
    const ranges = members
      .filter((member) => typeof member !== 'string')
      .flatMap((member): Range[] => (typeof member === 'number' ? [[member, member]] : member));
    return { type: 'set', ranges: this.#folded(ranges), categories, negated };
  }

  #folded(ranges: Range[]): Range[] {
    return this.#flags.includes('i') ? withBothCases(ranges) : ranges;
  }
}

/** Rewrites each `\Q…\E` as escaped characters. */
function expandQuotes(source: string): string {
  return source.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (text, quoted?: string) => {
    if (quoted !== undefined) return quoted.replace(/\W/gu, '\\$&');
    return text === '\\E' ? '' : text;
  });
}

function codeOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}

function untranslatable(construct: string): PatternError {
  return new PatternError(`${construct} is not supported`);
}
