// Loads the style sheets and scripts that widgets bring with them, also when they arrive in a fragment.
import { all, create } from './dom.ts';

/** A morph may turn an element into another kind of widget. */
const started = new WeakMap<HTMLElement, string>();

export function setUpOwnAssets(): void {
  for (const { dataset } of all(document, '[data-ctk-sheet]')) {
    const href = dataset.ctkSheet ?? '';
    if (all(document.head, 'link').some((link) => link.getAttribute('href') === href)) continue;
    document.head.append(create('link', { rel: 'stylesheet', href }));
  }
  for (const element of all(document, '[data-ctk-module]')) {
    const url = element.dataset.ctkModule ?? '';
    if (started.get(element) === url) continue;
    started.set(element, url);
    void import(url).then((module) => module.default?.(element));
  }
}
