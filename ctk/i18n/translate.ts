import { currentScope } from '../app/scope.ts';
import { currentLanguage, messagesOf } from './languages.ts';

/**
 * The text in the request's language, with each `{name}` filled in. The result is text, and is escaped like any other.
 *
 * @example _('Page {page} of {pages}', { page: 2, pages: 9 })
 */
export function _(text: string, values: Readonly<Record<string, string | number>> = {}): string {
  const translated = (currentScope() && messagesOf(currentLanguage())?.get(text)) || text;
  if (!translated.includes('{')) return translated;
  return translated.replace(/\{(\w+)\}/g, (slot, name) => (Object.hasOwn(values, name) ? String(values[name]) : slot));
}

/** Marks text for xgettext where there is no request yet. Pass it to `_` later. Example: `const TITLE = N_('Users')` */
export function N_<Text extends string>(text: Text): Text {
  return text;
}
