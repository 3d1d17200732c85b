import { all } from '../dom.ts';

/** Keeps each menu in step with the help that the page offers, as regions come and go. */
export function gatherHelp(): void {
  const offers = all<HTMLTemplateElement>(document, 'template[data-ctk-help]');
  const items = new Map(offers.map(({ innerHTML, content }) => [innerHTML, content]));
  for (const list of all(document, '[data-ctk-helps]')) {
    // A menu that is right is left alone, since it may hold the focus.
    if (list.innerHTML === [...items.keys()].join('')) continue;
    list.replaceChildren(...[...items.values()].map((item) => item.cloneNode(true)));
  }
}
