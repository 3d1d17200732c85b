import type { Props } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { decoration } from './image.ts';
import { Container } from './widget.ts';

const ICONS = {
  information: 'info',
  'important-information': 'circle-alert',
  warning: 'triangle-alert',
  error: 'circle-x',
  offline: 'power-off',
  online: 'circle-check',
  success: 'circle-check',
};

export type NoticeKind = keyof typeof ICONS;

/** A call-out. Example: `new Notice('warning', 'The disk is nearly full.')` */
export class Notice extends Container {
  constructor(
    readonly kind: NoticeKind = 'information',
    content?: Content,
    props?: Props,
  ) {
    super(props);
    if (!Object.hasOwn(ICONS, kind)) {
      throw new RangeError(`"${kind}" is not a kind of notice. Choose one of: ${Object.keys(ICONS).join(', ')}.`);
    }
    this.add(content);
  }

  override render(): Html {
    const own = { class: `ctk-notice ctk-notice-${this.kind}`, role: this.kind === 'error' ? 'alert' : 'status' };
    return html`<div${this.attributes(own)}>${decoration(ICONS[this.kind])}<div>${this.children}</div></div>`;
  }
}
