// The kinds of block in a message, each as HTML and as text.
import { type Content, type Html, html, toMarkup, trusted } from '../html.ts';
import { COLUMNS, textOfMarkup, widthOf, wrap } from './mail-text.ts';

export type MailKind = 'p' | 'p,center' | 'h2' | 'h3' | 'li' | 'pre' | 'raw';

export interface Block {
  kind: MailKind;
  /** Undefined for a block that is left out of that half. */
  markup: Html | undefined;
  text: string | undefined;
}

function underlined(text: string, sign: string): string[] {
  const lines = wrap(text);
  return [...lines, sign.repeat(Math.min(COLUMNS, Math.max(...lines.map(widthOf))))];
}

function centred(line: string): string {
  return ' '.repeat(Math.max(0, COLUMNS - widthOf(line)) / 2) + line;
}

// Mail readers drop style sheets, so styles are inline.
const KINDS: Record<MailKind, { html(inner: Html): Html; text(text: string): string[] }> = {
  p: { html: (inner) => html`<p>${inner}</p>`, text: (text) => wrap(text) },
  'p,center': {
    html: (inner) => html`<p style="text-align:center">${inner}</p>`,
    text: (text) => wrap(text).map(centred),
  },
  h2: { html: (inner) => html`<h2>${inner}</h2>`, text: (text) => underlined(text, '=') },
  h3: { html: (inner) => html`<h3>${inner}</h3>`, text: (text) => underlined(text, '-') },
  li: {
    html: (inner) => html`<li>${inner}</li>`,
    text: (text) => wrap(text, COLUMNS - 2).map((line, at) => (at === 0 ? '* ' : '  ') + line),
  },
  pre: { html: (inner) => html`<pre style="white-space:pre-wrap">${inner}</pre>`, text: (text) => [text] },
  raw: { html: (inner) => inner, text: (text) => wrap(text) },
};

export function toBlock(content: Content, kind: MailKind): Block {
  if (!Object.hasOwn(KINDS, kind)) {
    throw new TypeError(`"${kind}" is not a kind of mail block. Use one of: ${Object.keys(KINDS).join(' ')}.`);
  }
  if (typeof content !== 'string') {
    const markup = toMarkup(content);
    return { kind, markup: trusted(markup), text: textOfMarkup(markup, kind === 'pre') };
  }
  const text = content.replace(/\r\n?/g, '\n');
  const markup = toMarkup(text);
  return { kind, markup: trusted(kind === 'pre' ? markup : markup.replaceAll('\n', '<br>\n')), text };
}

export function blocksToHtml(blocks: readonly Block[]): Html[] {
  const shown = blocks.filter(({ markup }) => markup);
  return shown.map(({ kind, markup = html`` }, at) => {
    const opensList = kind === 'li' && shown[at - 1]?.kind !== 'li';
    const closesList = kind === 'li' && shown[at + 1]?.kind !== 'li';
    return html`${opensList && html`<ul>`}${KINDS[kind].html(markup)}${closesList && html`</ul>`}\n`;
  });
}

export function blocksToText(blocks: readonly Block[]): string {
  const shown = blocks.filter(({ text }) => text);
  const parts = shown.map(({ kind, text = '' }, at) => {
    const isTight = at === 0 || (kind === 'li' && shown[at - 1]?.kind === 'li');
    return `${isTight ? '' : '\n'}${KINDS[kind].text(text).join('\n')}\n`;
  });
  return parts.join('');
}
