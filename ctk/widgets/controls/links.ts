import { _ } from '../../i18n/translate.ts';
import { classes } from '../attributes.ts';
import { Link, type LinkProps } from '../button.ts';
import { type Content, type Html, html } from '../html.ts';
import { decoration } from '../image.ts';

/** A link that opens a new window, and says so to a screen reader. Example: `new LinkWindow('/manual', 'Manual')` */
export class LinkWindow extends Link {
  constructor(href: string, content?: Content, props: Omit<LinkProps, 'target'> = {}) {
    super(href, content, { ...props, target: '_blank', rel: classes('noopener', props.rel) });
  }

  protected override renderFace(): Html {
    return html`${this.children}<span class="ctk-offscreen"> ${_('(opens in a new window)')}</span>`;
  }
}

/** A link with a Lucide icon before its content. Example: `new LinkIcon('/report.csv', 'download', 'Report')` */
export class LinkIcon extends Link {
  constructor(
    href: string,
    readonly icon = 'newwin',
    content?: Content,
    props: LinkProps = {},
  ) {
    super(href, content, { ...props, class: classes(!props.variant && 'ctk-link-icon', props.class) });
  }

  protected override renderFace(): Html {
    return html`${decoration(this.icon === 'newwin' ? 'external-link' : this.icon)}${this.children}`;
  }
}
