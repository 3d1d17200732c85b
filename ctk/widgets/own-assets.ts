// A widget's own style sheet and script, written in its class.
import { Asset } from '../app/assets.ts';

/** A widget's style sheet. Example: `static override style = css\`.badge { color: var(--ctk-accent) }\`` */
export function css(text: TemplateStringsArray): Asset {
  return new Asset('widget.css', text.raw.join(''));
}

/**
 * A widget's script: a module whose default export is called once with each element of the widget.
 *
 * @example static override script = js`export default (element) => element.addEventListener('click', () => element.remove())`
 */
export function js(text: TemplateStringsArray): Asset {
  return new Asset('widget.js', text.raw.join('').replace(/\\([`$])/g, '$1'));
}
