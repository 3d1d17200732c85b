import { Parser, Renderer, type Tokens } from 'marked';
import { type Content, html, Image, Link, RawHTML } from '../../ctk/index.ts';
import { targetOf } from './links.ts';
import type { Manual, ManualPage } from './manual.ts';

/** A page as markup, without its title, which the frame shows. Links gain the prefix of the current request. */
export function article(manual: Manual, page: ManualPage): Content {
  const markup = Parser.parse(page.tokens, { renderer: new PageRenderer(manual, page) });
  return html`<article class="card prose">${new RawHTML(markup)}</article>`;
}

class PageRenderer extends Renderer {
  readonly #manual: Manual;
  readonly #page: ManualPage;
  #heading: string;
  #tables = 0;

  constructor(manual: Manual, page: ManualPage) {
    super();
    this.#manual = manual;
    this.#page = page;
    this.#heading = page.title;
  }

  override heading(token: Tokens.Heading): string {
    const section = this.#page.sections.get(token);
    if (!section) return super.heading(token);
    const { anchor, depth, heading } = section;
    if (depth === 1 && heading === this.#page.title) return String(html`<span id="${anchor}"></span>`);
    this.#heading = heading;
    const level = Math.max(depth, 2);
    const link = new Link(`#${anchor}`, '#', { class: 'anchor', 'aria-label': `Link to “${heading}”` });
    return String(html`<h${level} id="${anchor}">${this.#inline(token)}${link}</h${level}>`);
  }

  override link(token: Tokens.Link): string {
    const target = targetOf(this.#manual, this.#page.name, token.href);
    const text = this.#inline(token);
    if (!target) return text.markup;
    if (target.kind !== 'file')
      return String(html`${new Link(target.href, text, target.kind === 'web' ? { rel: 'noreferrer' } : {})}`);
    return String(html`${text} <span class="elsewhere">(<code>${target.path}</code> in the package)</span>`);
  }

  /** A picture on the web becomes a link, so that reading the manual fetches nothing. */
  override image({ href, text }: Tokens.Image): string {
    const target = targetOf(this.#manual, this.#page.name, href);
    if (target?.kind === 'image') return String(html`${new Image({ src: target.href, alt: text })}`);
    return String(html`${target?.kind === 'web' ? new Link(href, text || href, { rel: 'noreferrer' }) : text}`);
  }

  /** Only comments arrive here. */
  override html(): string {
    return '';
  }

  // What scrolls sideways must take the focus, or the keyboard cannot reach its far side.
  override code({ text }: Tokens.Code): string {
    return String(html`<pre tabindex="0"><code>${text}</code></pre>`);
  }

  override table(token: Tokens.Table): string {
    const label = `Table ${++this.#tables}: ${this.#heading}`;
    return String(
      html`<div class="scroller" role="region" tabindex="0" aria-label="${label}">${new RawHTML(super.table(token))}</div>`,
    );
  }

  override tablecell(cell: Tokens.TableCell): string {
    const tag = cell.header && cell.text ? 'th' : 'td';
    return String(html`<${tag}${cell.align && html` class="${cell.align}"`}>${this.#inline(cell)}</${tag}>`);
  }

  #inline({ tokens }: Pick<Tokens.Heading, 'tokens'>): RawHTML {
    return new RawHTML(this.parser.parseInline(tokens));
  }
}
