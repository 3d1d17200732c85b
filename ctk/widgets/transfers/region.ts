import { renderRegion } from '../../app/regions.ts';
import type { Props } from '../attributes.ts';
import { type Content, type Html, html } from '../html.ts';
import { Widget } from '../widget.ts';

/** A widget whose content the page's own handler renders again, as it does a Refreshable's. */
export abstract class Region extends Widget {
  constructor(props: Props) {
    super(props);
    if (!/^[\w.:-]+$/.test(this.id)) {
      throw new TypeError(`A ${new.target.name} needs a name or id of letters, digits and "_.:-", not "${this.id}".`);
    }
  }

  protected abstract content(): Content | Promise<Content>;

  override render(): Html {
    const content = renderRegion(this.id, () => this.content());
    return html`<div${this.attributes({ 'data-ctk-region': true, 'hx-sync': 'queue last' })}>${content}</div>`;
  }
}
