// Reads a page of the manual into tokens, and into sections for the search.
import { Marked, type MarkedToken, type Token } from 'marked';

export interface Section {
  /** As GitHub makes it, so that one link works in both places. */
  anchor: string;
  heading: string;
  depth: number;
  /** What follows the heading, without markup. */
  text: string;
}

export interface Markdown {
  title: string;
  tokens: Token[];
  /** The section that each heading token opens. */
  sections: ReadonlyMap<Token, Section>;
}

const COMMENT_LINE = /^<!--(?:(?!-->)[\s\S])*-->[ \t]*(?:\n|$)/;

// `false` asks for the usual reading. So a comment is recognised, to be left out, and any other HTML is mere text.
const reader = new Marked({
  tokenizer: { html: (source) => (COMMENT_LINE.test(source) ? false : undefined), tag: () => undefined },
});

export function parseMarkdown(source: string): Markdown {
  const tokens = reader.lexer(source);
  const sections = new Map<Token, Section>();
  const anchors = new Set<string>();
  let current: Section | undefined;
  for (const token of tokens) {
    if (token.type === 'heading') {
      const heading = plainText(token);
      current = { anchor: freeAnchor(heading, anchors), heading, depth: token.depth, text: '' };
      sections.set(token, current);
    } else if (current) current.text = `${current.text} ${plainText(token).replace(/\s+/g, ' ')}`.trim();
  }
  return { title: [...sections.values()].find(({ depth }) => depth === 1)?.heading ?? '', tokens, sections };
}

function freeAnchor(heading: string, taken: Set<string>): string {
  const base = heading
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}_ -]/gu, '')
    .replaceAll(' ', '-');
  let anchor = base;
  for (let repeat = 1; taken.has(anchor); repeat++) anchor = `${base}-${repeat}`;
  taken.add(anchor);
  return anchor;
}

function plainText(each: Token): string {
  const token = each as MarkedToken;
  const joined = (tokens: readonly Token[]): string => tokens.map(plainText).join('');
  if (token.type === 'html') return '';
  if (token.type === 'list') return token.items.map(plainText).join(' ');
  if (token.type === 'table')
    return token.rows
      .flat()
      .map((cell) => joined(cell.tokens))
      .filter(Boolean)
      .join(' · ');
  if ('tokens' in token && token.tokens) return joined(token.tokens);
  return 'text' in token ? token.text : ' ';
}
