import { type Props, renderAttributes } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { Widget } from './widget.ts';

/** A bulleted or numbered list. Example: `new List().add('One').add(new Link('/two', 'Two'))` */
export class List extends Widget {
  readonly #entries: Html[] = [];

  constructor(
    props?: Props,
    readonly tag: 'ul' | 'ol' = 'ul',
  ) {
    super(props);
  }

  /** Adds one entry. */
  add(content: Content, props: Props = {}): this {
    this.#entries.push(html`<li${renderAttributes({ ...props })}>${content}</li>`);
    return this;
  }

  override render(): Html {
    const attributes = this.attributes();
    return this.tag === 'ol'
      ? html`<ol${attributes}>${this.#entries}</ol>`
      : html`<ul${attributes}>${this.#entries}</ul>`;
  }
}
