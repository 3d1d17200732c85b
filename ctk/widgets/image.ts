import { builtFile } from '../app/assets.ts';
import { didYouMean } from '../config/index.ts';
import { _ } from '../i18n/translate.ts';
import { classes, type Props } from './attributes.ts';
import { type Html, html, trusted } from './html.ts';
import { Widget } from './widget.ts';

export interface ImageProps extends Props {
  src: string;
  alt?: string;
  width?: number;
  height?: number;
}

/** Example: `new Image({ src: '/logo.png', alt: 'Acme' })` */
export class Image extends Widget {
  readonly src: string;

  constructor(props: ImageProps) {
    super(props);
    this.src = props.src;
  }

  override render(): Html {
    return html`<img${this.attributes({ alt: '' })}>`;
  }
}

export interface IconProps extends Props {
  /** Read out by screen readers. Without it the icon is decoration. */
  alt?: string;
}

let drawings: Map<string, string> | undefined;

function drawingOf(name: string): Html {
  drawings ??= new Map(Object.entries(JSON.parse(builtFile('icons.json').toString())));
  const drawing = drawings.get(name);
  if (drawing) return trusted(drawing);
  const likely = didYouMean(name, drawings.keys());
  throw new RangeError(`There is no icon named "${name}".${likely ? ` Did you mean "${likely}"?` : ''}`);
}

/** An icon of the Lucide set, in the colour and size of the text around it. Example: `new Icon('globe')` */
export class Icon extends Widget {
  readonly #alt: string | undefined;

  constructor(
    readonly name: string,
    { alt, ...props }: IconProps = {},
  ) {
    super(props);
    this.#alt = alt;
  }

  protected altText(): string | undefined {
    return this.#alt;
  }

  override render(): Html {
    const alt = this.altText();
    const meaning = alt ? { role: 'img', 'aria-label': alt } : { 'aria-hidden': true };
    return html`<svg viewBox="0 0 24 24"${this.attributes({ class: 'ctk-icon', ...meaning })}>${drawingOf(this.name)}</svg>`;
  }
}

/** An icon inside another widget. It has no id, so it does not move those of the widgets after it. */
export function decoration(name: string): Html {
  return html`<svg viewBox="0 0 24 24" class="ctk-icon" aria-hidden="true">${drawingOf(name)}</svg>`;
}

const STOCK = {
  del: { icon: 'trash', alt: () => _('Delete') },
  on: { icon: 'toggle-right', alt: () => _('On') },
  off: { icon: 'toggle-left', alt: () => _('Off') },
  loading: { icon: 'loader-circle', alt: () => _('Loading') },
  tick: { icon: 'check', alt: () => _('Yes') },
  forbid: { icon: 'ban', alt: () => _('Forbidden') },
};

export type StockImageName = keyof typeof STOCK;

/** One of CTK's six stock images. Example: `new ImageStock('tick')` */
export class ImageStock extends Icon {
  readonly #stockAlt: () => string;

  constructor(name: StockImageName, props: IconProps = {}) {
    if (!Object.hasOwn(STOCK, name)) {
      throw new RangeError(`There is no stock image named "${name}". Choose one of: ${Object.keys(STOCK).join(', ')}.`);
    }
    const { icon, alt } = STOCK[name];
    super(icon, { ...props, class: classes(`ctk-stock-${name}`, props.class) });
    this.#stockAlt = alt;
  }

  protected override altText(): string {
    return super.altText() ?? this.#stockAlt();
  }
}
