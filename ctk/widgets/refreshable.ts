import { renderRegion } from '../app/regions.ts';
import type { Action } from '../protocol.ts';
import type { Props } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { Container } from './widget.ts';

/**
 * A region that can be rendered again without the rest of its page. The browser asks for the page's own URL, the
 * handler runs as usual, and only this region is sent, so the server keeps nothing between the two. Fires `refreshed`.
 *
 * @example
 * const clock = new Refreshable({ id: 'clock' }).register(() => new Date().toString());
 * page.add(clock, new Button('Now').bind('click', clock.jsToRefresh()));
 */
export class Refreshable extends Container {
  #build: (() => Content | Promise<Content>) | undefined;

  constructor(props: Props & { id: string }) {
    super(props);
    if (!/^[\w.:-]+$/.test(props?.id ?? '')) {
      throw new TypeError('A Refreshable needs an id of letters, digits and "_.:-", as in { id: "users" }.');
    }
  }

  /** Sets what builds the content. It is not called when another region of the page is refreshed. */
  register(build: () => Content | Promise<Content>): this {
    this.#build = build;
    return this;
  }

  jsToRefresh(): Action {
    return { do: 'refresh', target: this.id };
  }

  override render(): Html {
    const content = renderRegion(this.id, () => {
      const built = this.#build?.();
      return built instanceof Promise ? built.then((late) => [this.children, late]) : [this.children, built];
    });
    return html`<div${this.attributes({ 'data-ctk-region': true, 'hx-sync': 'queue last' })}>${content}</div>`;
  }
}
