import type { Rendering } from '../../app/regions.ts';
import { currentScope } from '../../app/scope.ts';
import { type Content, type Html, toMarkup, trusted } from '../html.ts';

const emitted = new WeakMap<Rendering, Set<string>>();

/**
 * Content that is sent once in a response, however many blocks hold the same markup.
 *
 * @example new UniqueBlock(html`<datalist id="ports"><option>80<option>443</datalist>`)
 */
export class UniqueBlock {
  constructor(readonly content: Content) {}

  render(): Html {
    const markup = toMarkup(this.content);
    const rendering = currentScope()?.rendering;
    if (!rendering) return trusted(markup);
    const seen = emitted.get(rendering) ?? new Set();
    const isRepeat = seen.has(markup);
    emitted.set(rendering, seen.add(markup));
    return trusted(isRepeat ? '' : markup);
  }
}
