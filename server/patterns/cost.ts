import type { Syntax } from './syntax.ts';

/** About a millisecond of backtracking. */
const STEP_BUDGET = 500_000;
const LONGEST_SUBJECT = 1 << 17;

/** The longest subject, as a power of two, on which backtracking is sure to be quick; -1 if there is none. */
export function safeSubjectLength(syntax: Syntax): number {
  const isAnchored = startsAtStart(syntax);
  for (let length = LONGEST_SUBJECT; length >= 1; length /= 2) {
    if (cost(syntax, length).steps * (isAnchored ? 1 : length + 1) <= STEP_BUDGET) return length;
  }
  return -1;
}

/** Upper bounds from one position: the ways in which a part can succeed, and the steps to try them all. */
interface Cost {
  ways: number;
  steps: number;
}

function cost(syntax: Syntax, length: number): Cost {
  switch (syntax.type) {
    case 'set':
    case 'assertion':
      return { ways: 1, steps: 1 };
    case 'reference':
      return { ways: 1, steps: length };
    case 'capture':
      return cost(syntax.body, length);
    case 'look':
      return { ways: 1, steps: cost(syntax.body, length).steps };
    case 'sequence':
      return syntax.items
        .map((item) => cost(item, length))
        .reduce((a, b) => ({ ways: a.ways * b.ways, steps: a.steps + a.ways * b.steps }), { ways: 1, steps: 1 });
    case 'choice':
      return syntax.items
        .map((item) => cost(item, length))
        .reduce((a, b) => ({ ways: a.ways + b.ways, steps: a.steps + b.steps }));
    case 'repeat': {
      const body = cost(syntax.body, length);
      const rounds = Math.min(syntax.max, syntax.min + length);
      const paths = body.ways ** rounds;
      return { ways: paths * (rounds - syntax.min + 1), steps: paths * (rounds + 1) * body.steps };
    }
  }
}

function startsAtStart(syntax: Syntax): boolean {
  if (syntax.type === 'assertion') return syntax.kind === 'start';
  if (syntax.type === 'capture') return startsAtStart(syntax.body);
  if (syntax.type === 'choice') return syntax.items.every(startsAtStart);
  return syntax.type === 'sequence' && syntax.items[0] !== undefined && startsAtStart(syntax.items[0]);
}
