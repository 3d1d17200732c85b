import { appUrl } from '../app/urls.ts';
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

/** ` name="value"` for each attribute that is set. */
export function renderAttributes(attributes: Attributes): Html {
  let markup = '';
  for (const [name, value] of Object.entries(attributes)) {
    const isAria = name.startsWith('aria-');
    if (value === undefined || (value === false && !isAria)) continue;
    if (!/^(?!on)[a-z][a-z\d:._-]*$/.test(name)) throw new TypeError(`"${name}" cannot be used as an attribute.`);
    // The Content-Security-Policy forbids style attributes, so the script applies them.
    markup += name === 'style' ? ' data-ctk-style' : ` ${name}`;
    if (value === true && !isAria) continue;
    markup += `="${escapeHtml(URL_ATTRIBUTES.has(name) ? appUrl(String(value)) : String(value))}"`;
  }
  return trusted(markup);
}

export function classes(...names: (string | false | undefined)[]): string | undefined {
  return names.filter(Boolean).join(' ') || undefined;
}
