// A package's Markdown. It is a stranger's text, so it becomes widgets and never markup, and it makes the browser fetch nothing.
import { Lexer, type MarkedToken, type Token } from 'marked';
import { type Content, html, Link } from '../../../ctk/index.ts';

const TAGS = { paragraph: 'p', heading: 'h3', blockquote: 'blockquote', strong: 'strong', em: 'em' };

export function longDescription(source: string): Content {
  try {
    // Without GitHub's tables, whose short rows are padded: a few kilobytes could make millions of cells.
    return contentOf(Lexer.lex(source, { gfm: false }));
  } catch (error) {
    // Nested deeper than the stack allows.
    if (error instanceof RangeError) return html`<p>${source}</p>`;
    throw error;
  }
}

function contentOf(tokens: readonly Token[]): Content {
  return tokens.map((token) => tokenContent(token as MarkedToken));
}

function tokenContent(token: MarkedToken): Content {
  switch (token.type) {
    case 'paragraph':
    case 'heading':
    case 'blockquote':
    case 'strong':
    case 'em':
      return html`<${TAGS[token.type]}>${contentOf(token.tokens)}</${TAGS[token.type]}>`;
    case 'list': {
      const items = token.items.map((item) => html`<li>${contentOf(item.tokens)}</li>`);
      return token.ordered ? html`<ol>${items}</ol>` : html`<ul>${items}</ul>`;
    }
    case 'link':
      return webLink(token.href, contentOf(token.tokens));
    case 'image':
      return token.text;
    case 'code':
      return html`<pre tabindex="0"><code>${token.text}</code></pre>`;
    case 'codespan':
      return html`<code>${token.text}</code>`;
    case 'html':
      return token.block ? html`<p>${token.text}</p>` : token.text;
    case 'text':
      return token.tokens ? contentOf(token.tokens) : token.text;
    case 'escape':
      return token.text;
    case 'br':
      return html`<br>`;
    case 'hr':
      return html`<hr>`;
    default:
      return undefined;
  }
}

/** A path would lead into the admin, so only whole web addresses become links. */
function webLink(href: string, text: Content): Content {
  return /^https?:\/\/.{1,500}$/i.test(href) ? new Link(href, text, { rel: 'noreferrer' }) : text;
}
