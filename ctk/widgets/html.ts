/** Anything that renders itself: every widget. */
export interface Renderable {
  render(): Html;
}

/** What can go in a page. A string is text, and is escaped; `null`, `undefined` and `false` are nothing. */
export type Content = Renderable | Html | string | number | null | undefined | false | readonly Content[];

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
const SPECIAL = /[&<>"']/;

/** Text made safe for an element or a quoted attribute. Example: `escapeHtml('a < b')` is `a &lt; b`. */
export function escapeHtml(text: string): string {
  if (!SPECIAL.test(text)) return text;
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character] ?? character);
}

/** Markup that is safe to send. It becomes text late, so that a field inside it knows the form around it. */
export class Html {
  readonly #markup: readonly string[];
  readonly #values: readonly Content[];

  constructor(markup: readonly string[], values: readonly Content[] = []) {
    this.#markup = markup;
    this.#values = values;
  }

  toString(): string {
    let text = this.#markup[0] ?? '';
    for (let at = 0; at < this.#values.length; at++) text += toMarkup(this.#values[at]) + this.#markup[at + 1];
    return text;
  }
}

/**
 * Markup in which every value is escaped, unless it is a widget or more markup. Always quote attributes.
 *
 * @example html`<p title="${user.email}">Hello, ${user.name}. ${new Button('Log out')}</p>`
 */
export function html(markup: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(markup, values);
}

export function trusted(markup: string): Html {
  return new Html([markup]);
}

export function toMarkup(content: Content): string {
  if (typeof content === 'string') return escapeHtml(content);
  if (content === null || content === undefined || content === false) return '';
  if (content instanceof Html) return content.toString();
  // A join would copy the text again at each level of the page.
  if (Array.isArray(content)) return content.reduce((text: string, each) => text + toMarkup(each), '');
  return isRenderable(content) ? toMarkup(content.render()) : escapeHtml(String(content));
}

export function isRenderable(value: unknown): value is Renderable {
  return typeof (value as Partial<Renderable> | undefined)?.render === 'function';
}
