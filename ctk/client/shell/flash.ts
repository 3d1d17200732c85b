import { all } from '../dom.ts';

// A screen reader passes over what a live region held when the page loaded, so the words reach it a moment later.
for (const words of all(document, '.ctk-flash > div')) {
  words.ariaHidden = 'true';
  setTimeout(() => words.removeAttribute('aria-hidden'), 200);
}
