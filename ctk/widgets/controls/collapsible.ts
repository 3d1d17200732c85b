import type { Props } from '../attributes.ts';
import { type Content, type Html, html } from '../html.ts';
import { decoration } from '../image.ts';
import { Container } from '../widget.ts';

/**
 * Content that a click on its title shows and hides. The first title is for while it is closed. Fires `toggle`.
 *
 * @example new Collapsible([html`<b>More</b>`, html`<b>Less</b>`]).add('The small print')
 */
export class Collapsible extends Container {
  constructor(
    readonly titles: readonly [show: Content, hide: Content],
    readonly collapsed = true,
    props?: Props,
  ) {
    super(props);
  }

  override render(): Html {
    const [show, hide] = this.titles;
    const summary = html`<summary><span>${show}</span><span>${hide}</span></summary>`;
    const own = { class: 'ctk-collapsible', open: !this.collapsed };
    return html`<details${this.attributes(own)}>${summary}<div>${this.children}</div></details>`;
  }
}

/** A Collapsible with an arrow before its text. Example: `new CollapsibleEasy(['Show more', 'Show less']).add(table)` */
export class CollapsibleEasy extends Collapsible {
  constructor(titles: string | readonly [show: string, hide: string], collapsed?: boolean, props?: Props) {
    const [show, hide] = typeof titles === 'string' ? [titles, titles] : titles;
    super(
      [html`${decoration('chevron-right')} ${show}`, html`${decoration('chevron-down')} ${hide}`],
      collapsed,
      props,
    );
  }
}
