import { builtFile } from '../app/assets.ts';
import { type Content, html } from '../widgets/html.ts';
import { currentLanguage, messagesOf } from './languages.ts';

let texts: string[] | undefined;

/** The translations that the browser script needs, for a page's head. */
export function clientTexts(): Content {
  const messages = messagesOf(currentLanguage());
  if (!messages?.size) return undefined;
  texts ??= JSON.parse(builtFile('client-texts.json').toString()) as string[];
  const translations = Object.fromEntries(texts.map((text) => [text, messages.get(text)]));
  return html`<meta name="ctk-texts" content="${JSON.stringify(translations)}">`;
}
