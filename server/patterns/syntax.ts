/** An inclusive range of code points. */
export type Range = readonly [from: number, to: number];

/** A regular expression with its flags already applied, so that it means the same to every engine. */
export type Syntax =
  | { type: 'set'; ranges: Range[]; categories: string[]; negated: boolean }
  | { type: 'assertion'; kind: 'start' | 'end' | 'line-start' | 'line-end' | 'boundary' | 'no-boundary' }
  | { type: 'sequence'; items: Syntax[] }
  | { type: 'choice'; items: Syntax[] }
  | { type: 'capture'; body: Syntax }
  | { type: 'look'; opening: string; body: Syntax }
  | { type: 'repeat'; body: Syntax; min: number; max: number; lazy: boolean }
  | { type: 'reference'; group: number };

const ASSERTIONS = {
  start: '^',
  end: '$',
  'line-start': '(?<![^\\n])',
  'line-end': '(?![^\\n])',
  boundary: '\\b',
  'no-boundary': '\\B',
};

/** Source text for JavaScript's `u` mode. RE2 reads it too, unless it looks around or refers back. */
export function toSource(syntax: Syntax): string {
  switch (syntax.type) {
    case 'set': {
      const [only] = syntax.ranges;
      const isLiteral = only && only[0] === only[1] && syntax.ranges.length === 1 && syntax.categories.length === 0;
      if (isLiteral && !syntax.negated) return character(only[0]);
      const ranges = syntax.ranges.map(([from, to]) => character(from) + (to > from ? `-${character(to)}` : ''));
      return `[${syntax.negated ? '^' : ''}${ranges.join('')}${syntax.categories.join('')}]`;
    }
    case 'assertion':
      return ASSERTIONS[syntax.kind];
    case 'sequence':
      return syntax.items.map(toSource).join('');
    case 'choice':
      return `(?:${syntax.items.map(toSource).join('|')})`;
    case 'capture':
      return `(${toSource(syntax.body)})`;
    case 'look':
      return `(?${syntax.opening}${toSource(syntax.body)})`;
    case 'repeat': {
      const body = syntax.body.type === 'set' ? toSource(syntax.body) : `(?:${toSource(syntax.body)})`;
      return `${body}{${syntax.min},${Number.isFinite(syntax.max) ? syntax.max : ''}}${syntax.lazy ? '?' : ''}`;
    }
    case 'reference':
      return `(?:\\${syntax.group})`;
  }
}

function character(code: number): string {
  const text = String.fromCodePoint(code);
  return code > 0x7f || /\w/.test(text) ? text : `\\x${code.toString(16).padStart(2, '0')}`;
}
