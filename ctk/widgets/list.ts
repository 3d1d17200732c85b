import { type Props, renderAttributes } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { Container, Widget } from './widget.ts';

/** An entry of a List, to bind to or to fill later. Example: `list.add(new ListEntry({ class: 'done' }).add('Wash'))` */
export class ListEntry extends Container {
  override render(): Html {
    return html`<li${this.attributes()}>${this.children}</li>`;
  }
}

/** A bulleted or numbered list. Example: `new List().add('One').add(new Link('/two', 'Two'))` */
export class List extends Widget {
  readonly #entries: Content[] = [];

  constructor(
    props?: Props,
    readonly tag: 'ul' | 'ol' = 'ul',
  ) {
    super(props);
  }

  get length(): number {
    return this.#entries.length;
  }

  /** Adds one entry. A ListEntry has props of its own. */
  add(content: Content, props: Props = {}): this {
    const isEntry = content instanceof ListEntry;
    this.#entries.push(isEntry ? content : html`<li${renderAttributes({ ...props })}>${content}</li>`);
    return this;
  }

  override render(): Html {
    const attributes = this.attributes();
    return this.tag === 'ol'
      ? html`<ol${attributes}>${this.#entries}</ol>`
      : html`<ul${attributes}>${this.#entries}</ul>`;
  }
}
