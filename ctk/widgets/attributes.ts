import { appUrl } from '../app/urls.ts';
import { remembering } from '../remembering.ts';
import { escapeHtml, type Html, trusted } from './html.ts';

type AttributeValue = string | number | boolean | undefined;
export type Attributes = Record<string, AttributeValue>;

/** The HTML attributes that every widget takes. */
export interface Props {
  id?: string;
  class?: string;
  title?: string;
  role?: string;
  hidden?: boolean;
  style?: string;
  [data: `data-${string}`]: AttributeValue;
  [aria: `aria-${string}`]: AttributeValue;
}

const URL_ATTRIBUTES = new Set(['href', 'src', 'action', 'formaction']);

/** What follows from an attribute's name alone. */
const describe = remembering((name) => {
  // The Content-Security-Policy forbids style attributes, so the script applies them.
  const alone = name === 'style' ? ' data-ctk-style' : ` ${name}`;
  return {
    alone,
    // Joined, it is one piece of text, where a template would leave two for every page to walk.
    opening: [alone, '="'].join(''),
    isAllowed: /^(?!on)[a-z][a-z\d:._-]*$/.test(name),
    isAria: name.startsWith('aria-'),
    isUrl: URL_ATTRIBUTES.has(name),
  };
});

/** ` name="value"` for each attribute that is set. */
export function renderAttributes(attributes: Attributes): Html {
  let markup = '';
  for (const name of Object.keys(attributes)) markup += renderAttribute(name, attributes[name]);
  return trusted(markup);
}

/** Gathers attributes as spreading objects into one would, at a fraction of the cost: first place, last value. */
export class AttributeList {
  readonly #names: string[] = [];
  readonly #values: AttributeValue[] = [];

  set(name: string, value: AttributeValue): this {
    const at = this.#names.indexOf(name);
    this.#values[at < 0 ? this.#names.push(name) - 1 : at] = value;
    return this;
  }

  setAll(attributes: Attributes | Props): this {
    for (const name in attributes)
      if (Object.hasOwn(attributes, name)) this.set(name, (attributes as Attributes)[name]);
    return this;
  }

  render(): Html {
    return trusted(this.#names.reduce((markup, name, at) => markup + renderAttribute(name, this.#values[at]), ''));
  }
}

function renderAttribute(name: string, value: AttributeValue): string {
  if (value === undefined) return '';
  const { alone, opening, isAllowed, isAria, isUrl } = describe(name);
  if (value === false && !isAria) return '';
  if (!isAllowed) throw new TypeError(`"${name}" cannot be used as an attribute.`);
  if (value === true && !isAria) return alone;
  const text = typeof value === 'string' ? value : String(value);
  return `${opening}${escapeHtml(isUrl ? appUrl(text) : text)}"`;
}

export function classes(...names: (string | false | undefined)[]): string | undefined {
  let list: string | undefined;
  for (const name of names) if (name) list = list ? `${list} ${name}` : name;
  return list;
}
