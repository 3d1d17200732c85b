import { builtFile } from '../app/assets.ts';
import { didYouMean } from '../config/index.ts';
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
  constructor(props: ImageProps) {
    super(props);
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

  override render(): Html {
    const meaning = this.#alt ? { role: 'img', 'aria-label': this.#alt } : { 'aria-hidden': true };
    return html`<svg viewBox="0 0 24 24"${this.attributes({ class: 'ctk-icon', ...meaning })}>${drawingOf(this.name)}</svg>`;
  }
}

/** An icon inside another widget. It has no id, so it does not move those of the widgets after it. */
export function decoration(name: string): Html {
  return html`<svg viewBox="0 0 24 24" class="ctk-icon" aria-hidden="true">${drawingOf(name)}</svg>`;
}

const STOCK = {
  del: { icon: 'trash', alt: 'Delete' },
  on: { icon: 'toggle-right', alt: 'On' },
  off: { icon: 'toggle-left', alt: 'Off' },
  loading: { icon: 'loader-circle', alt: 'Loading' },
  tick: { icon: 'check', alt: 'Yes' },
  forbid: { icon: 'ban', alt: 'Forbidden' },
};

export type StockImageName = keyof typeof STOCK;

/** One of CTK's six stock images. Example: `new ImageStock('tick')` */
export class ImageStock extends Icon {
  constructor(name: StockImageName, props: IconProps = {}) {
    if (!Object.hasOwn(STOCK, name)) {
      throw new RangeError(`There is no stock image named "${name}". Choose one of: ${Object.keys(STOCK).join(', ')}.`);
    }
    const { icon, alt } = STOCK[name];
    super(icon, { alt, ...props, class: classes(`ctk-stock-${name}`, props.class) });
  }
}
