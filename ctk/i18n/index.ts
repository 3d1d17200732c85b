import { readCatalogues } from './gettext.ts';
import { addMessages, currentLanguage, languages, useLanguage } from './languages.ts';

export { _, N_ } from './translate.ts';

/**
 * The translations of this process. Each request gets the best language for its `Accept-Language`.
 *
 * @example i18n.add('eu', { Hello: 'Kaixo' });
 */
export const i18n = {
  add(language: string, messages: Readonly<Record<string, string>>): void {
    addMessages(language, Object.entries(messages));
  },

  /** Adds gettext catalogues: those of `only`, or else all that `directory` has. */
  async install(domain: string, directory: string, only?: readonly string[]): Promise<void> {
    const found = await readCatalogues(domain, directory);
    const missing = only ? only.find((language) => !found.has(language)) : found.size === 0 && 'LANGUAGE';
    if (missing) throw new Error(`There is no ${missing}/LC_MESSAGES/${domain}.po or .mo in ${directory}.`);
    for (const [language, messages] of found) if (!only || only.includes(language)) addMessages(language, messages);
  },

  /** Chooses the language of this request, as from a cookie. One that is not installed changes nothing. */
  use(language: string | undefined): void {
    useLanguage(language);
  },

  get language(): string {
    return currentLanguage();
  },

  get languages(): string[] {
    return languages();
  },
};
