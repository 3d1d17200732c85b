import { type Config, type Content, html } from '../../ctk/index.ts';

/** The difference between two configurations, in plain words and as text, with secrets masked. */
export function comparison(before: Config, after: Config): Content {
  const keys = new Set([...before.entries(), ...after.entries()].map(([key]) => key));
  return [...keys].filter((key) => before.get(key) !== after.get(key)).map((key) => html`<p><code>${key}</code></p>`);
}
