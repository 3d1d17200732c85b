import type { Props } from './attributes.ts';
import { type Content, type Html, html, trusted } from './html.ts';
import { Container, Widget } from './widget.ts';

/** A `div`. Example: `new Box({ class: 'card' }, 'Text')`, or `new Box('Text')`. */
export class Box extends Container {
  constructor(content?: Content);
  constructor(props: Props, content?: Content);
  constructor(first?: Props | Content, content?: Content) {
    const hasProps = isProps(first);
    super(hasProps ? first : {});
    this.add(...[hasProps ? content : first].filter((child) => child !== undefined));
  }

  override render(): Html {
    return html`<div${this.attributes()}>${this.children}</div>`;
  }
}

function isProps(value: Props | Content): value is Props {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** Markup, sent as it is. Never give it a user's text: use a string or `html`. Example: `new RawHTML('<hr>')` */
export class RawHTML extends Widget {
  constructor(readonly markup = '') {
    super();
  }

  override render(): Html {
    return this.wrapIfNeeded(trusted(this.markup));
  }
}

/** Indents its content. Example: `new Indenter(list, 2)` */
export class Indenter extends Container {
  constructor(
    content?: Content,
    readonly level = 1,
  ) {
    super();
    this.add(content);
  }

  override render(): Html {
    let inner = html`${this.children}`;
    for (let level = 1; level < this.level; level++) inner = html`<div class="ctk-indenter">${inner}</div>`;
    return html`<div${this.attributes({ class: 'ctk-indenter' })}>${inner}</div>`;
  }
}
