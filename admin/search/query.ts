// What was typed, and how well a text answers it.
export const MAX_QUERY_LENGTH = 200;
const MAX_TERMS = 8;

/** How much a match in each kind of text counts. */
export const WEIGHT = { name: 10, key: 8, value: 6, prose: 2, context: 1 } as const;

/** A text made ready for matching. */
export interface Text {
  folded: string;
  weight: number;
}

/** Without case and accents. */
export function fold(text: string): string {
  const lower = text.toLowerCase();
  return /[^\0-\x7f]/.test(lower) ? lower.normalize('NFD').replace(/\p{M}/gu, '') : lower;
}

export function texts(kind: keyof typeof WEIGHT, ...written: (string | undefined)[]): Text[] {
  return written.flatMap((text) => (text ? { folded: fold(text), weight: WEIGHT[kind] } : []));
}

export class Query {
  readonly text: string;
  readonly terms: readonly string[];
  readonly #phrase: string;

  constructor(typed: string) {
    this.text = typed.slice(0, MAX_QUERY_LENGTH).trim();
    const words = fold(this.text).split(/\s+/).filter(Boolean);
    this.terms = [...new Set(words)].slice(0, MAX_TERMS);
    this.#phrase = words.join(' ');
  }

  /** Zero unless every term is found, and one at least in something that is more than context. */
  score(candidates: readonly Text[]): number {
    return this.terms.every((term) => holds(candidates, term)) ? this.partScore(candidates) : 0;
  }

  /** The score of those terms that are found. A text that is the whole query beats any scatter of its words. */
  partScore(candidates: readonly Text[]): number {
    let [total, isTelling] = [0, false];
    for (const term of this.terms) {
      let best = 0;
      for (const text of candidates) {
        const points = text.weight * closeness(text, term);
        isTelling ||= points > 0 && text.weight > WEIGHT.context;
        best = Math.max(best, points);
      }
      total += best;
    }
    if (!isTelling) return 0;
    const phrase = candidates.reduce((best, text) => Math.max(best, text.weight * closeness(text, this.#phrase)), 0);
    return total / this.terms.length + phrase / 2;
  }

  missingFrom(candidates: readonly Text[]): string[] {
    return this.terms.filter((term) => !holds(candidates, term));
  }
}

function holds(candidates: readonly Text[], term: string): boolean {
  return candidates.some((text) => closeness(text, term) > 0);
}

const WORD_CHARACTER = /[\p{L}\d]/u;

/** 4 for the whole text, 3 for a word, 2 for a word's start, 1 for its inside, which in prose would be noise. */
function closeness({ folded, weight }: Text, term: string): number {
  if (folded === term) return 4;
  let best = 0;
  for (let at = folded.indexOf(term); at >= 0 && best < 3; at = folded.indexOf(term, at + 1)) {
    const isStart = !WORD_CHARACTER.test(folded.charAt(at - 1)) || !WORD_CHARACTER.test(term.charAt(0));
    const isEnd = !WORD_CHARACTER.test(folded.charAt(at + term.length));
    best = Math.max(best, isStart ? 2 + Number(isEnd) : Number(weight !== WEIGHT.prose));
  }
  return best;
}

export interface Result {
  href: string;
  title: string;
  /** Where it is, such as the name of its virtual server. */
  place?: string;
  detail?: string;
  isDisabled?: boolean;
}

/** Only the few hits that are shown are described. */
export interface Hit {
  score: number;
  describe(): Result;
}

export function hit(score: number, describe: () => Result): Hit[] {
  return score > 0 ? [{ score, describe }] : [];
}
