// A package's Markdown. It is a stranger's text, so it becomes widgets and never markup, and it makes the browser fetch nothing.
import type { MarkedToken, Token, Tokens } from 'marked';
import { type Content, html, Link } from '../../../ctk/index.ts';
import { parseMarkdown } from '../../help/markdown.ts';

const TAGS = { paragraph: 'p', heading: 'h3', blockquote: 'blockquote', strong: 'strong', em: 'em', del: 'del' };

export function longDescription(source: string): Content {
  try {
    return contentOf(parseMarkdown(source).tokens);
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
    case 'del':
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
    case 'table':
      return table(token);
    case 'text':
      return token.tokens ? contentOf(token.tokens) : token.text;
    case 'escape':
      return token.text;
    case 'br':
      return html`<br>`;
    case 'hr':
      return html`<hr>`;
    case 'checkbox':
      return token.raw;
    default:
      return undefined;
  }
}

/** A path would lead into the admin, so only whole web addresses become links. */
function webLink(href: string, text: Content): Content {
  return /^https?:\/\//i.test(href) ? new Link(href, text, { rel: 'noreferrer' }) : text;
}

function table({ header, rows }: Tokens.Table): Content {
  const row = (cells: Tokens.TableCell[], tag: string): Content =>
    html`<tr>${cells.map(({ tokens }) => html`<${tag}>${contentOf(tokens)}</${tag}>`)}</tr>`;
  const body = rows.map((cells) => row(cells, 'td'));
  return html`<div class="scroller" tabindex="0"><table><thead>${row(header, 'th')}</thead><tbody>${body}</tbody></table></div>`;
}
