// Writes data as a literal of JSON, Python, PHP or Ruby. Clients evaluate the last three, so text must stay text.

export const NOTATIONS = ['json', 'python', 'php', 'ruby'] as const;
export type Notation = (typeof NOTATIONS)[number];

type Brackets = readonly [open: string, close: string];

export interface Syntax {
  readonly contentType: string;
  readonly words: readonly [nothing: string, yes: string, no: string];
  readonly list: Brackets;
  readonly map: Brackets;
  /** What stands between a key and its value. */
  readonly arrow: string;
  quote(text: string): string;
}

/** In PHP's and Ruby's single quotes nothing is interpolated, and only these two characters are special. */
function singleQuote(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}

const JSON_SYNTAX: Syntax = {
  contentType: 'application/json',
  words: ['null', 'true', 'false'],
  list: ['[', ']'],
  map: ['{', '}'],
  arrow: ': ',
  quote: (text) => JSON.stringify(text),
};

/** For a writer that cannot hold its whole value at once. */
export const SYNTAXES: Readonly<Record<Notation, Syntax>> = {
  json: JSON_SYNTAX,
  // Every escape that JSON.stringify writes means the same in Python.
  python: { ...JSON_SYNTAX, contentType: 'application/x-python', words: ['None', 'True', 'False'] },
  php: {
    contentType: 'application/x-php',
    words: ['NULL', 'TRUE', 'FALSE'],
    list: ['array(', ')'],
    map: ['array(', ')'],
    arrow: ' => ',
    quote: singleQuote,
  },
  ruby: {
    ...JSON_SYNTAX,
    contentType: 'application/x-ruby',
    words: ['nil', 'true', 'false'],
    arrow: ' => ',
    quote: singleQuote,
  },
};

export function contentTypeOf(notation: Notation): string {
  return SYNTAXES[notation].contentType;
}

/** Takes plain data. As in JSON, an undefined property is left out, and a number that is not finite is null. */
export function toNotation(value: unknown, notation: Notation): string {
  const { words, list, map, arrow, quote } = SYNTAXES[notation];
  const [nothing, yes, no] = words;
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'boolean') return value ? yes : no;
  if (typeof value === 'bigint' || Number.isFinite(value)) return String(value);
  if (typeof value !== 'object' || value === null) return nothing;
  if (Array.isArray(value)) return list[0] + value.map((item) => toNotation(item, notation)).join(', ') + list[1];
  const pairs = Object.entries(value).filter(([, item]) => item !== undefined);
  return map[0] + pairs.map(([key, item]) => quote(key) + arrow + toNotation(item, notation)).join(', ') + map[1];
}
