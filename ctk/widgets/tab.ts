import { renderAttributes } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { Widget } from './widget.ts';

/**
 * Panes shown one at a time. The open one is kept in the URL's fragment, as in `#Host_match-2`. Fires `tabsselect`.
 *
 * @example new Tab().add('Basics', basics).add('Logging', logging)
 */
export class Tab extends Widget {
  readonly #panes: { title: string; content: Content }[] = [];

  add(title: string, content: Content): this {
    this.#panes.push({ title, content });
    return this;
  }

  override render(): Html {
    const parts = this.#panes.map(({ title, content }, index) => {
      const [tabId, paneId, isOpen] = [`${this.id}--tab${index + 1}`, `${this.id}--pane${index + 1}`, index === 0];
      const tab = renderAttributes({
        id: tabId,
        'aria-controls': paneId,
        'aria-selected': isOpen,
        tabindex: isOpen ? 0 : -1,
        'data-ctk-anchor': `${title.replace(/[^\p{L}\d]/gu, '_')}-${index + 1}`,
      });
      const pane = renderAttributes({ id: paneId, 'aria-labelledby': tabId, hidden: !isOpen });
      return {
        tab: html`<button type="button" role="tab"${tab}>${title}</button>`,
        pane: html`<div role="tabpanel" tabindex="0"${pane}>${content}</div>`,
      };
    });
    const list = html`<div role="tablist">${parts.map(({ tab }) => tab)}</div>`;
    return html`<div${this.attributes({ class: 'ctk-tabs' })}>${list}${parts.map(({ pane }) => pane)}</div>`;
  }
}
