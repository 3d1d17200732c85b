// What the cards of the Nodes page are made of.
import { type Content, html, Icon } from '../../ctk/index.ts';

export type Fact = [term: string, value: Content, detail?: Content];

export function factList(facts: readonly Fact[]): Content {
  const items = facts.map(
    ([term, value, detail]) =>
      html`<div><dt>${term}</dt><dd>${value}${detail ? html`<small>${detail}</small>` : ''}</dd></div>`,
  );
  return html`<dl>${items}</dl>`;
}

export function warningList(warnings: readonly Content[]): Content {
  const items = warnings.map((text) => html`<li>${new Icon('triangle-alert')}<span>${text}</span></li>`);
  return items.length > 0 && html`<ul class="node-trouble">${items}</ul>`;
}
