import { _ } from '../i18n/translate.ts';
import { type Attributes, classes, type Props } from './attributes.ts';
import { type Content, type Html, html } from './html.ts';
import { decoration } from './image.ts';
import { Container, Widget } from './widget.ts';

export type ButtonVariant = 'default' | 'primary' | 'danger' | 'quiet';

export interface ButtonProps extends Props {
  variant?: ButtonVariant;
  /** The name of a Lucide icon. */
  icon?: string;
  /** Shows the icon alone; the caption becomes its tooltip and its accessible name. */
  iconOnly?: boolean;
  disabled?: boolean;
}

/** A button that does what is bound to it. Example: `new Button('Hide').bind('click', box.jsToHide())` */
export class Button extends Widget {
  protected type = 'button';
  readonly #look: Pick<ButtonProps, 'variant' | 'icon' | 'iconOnly'>;
  readonly #caption: string | undefined;

  constructor(caption?: string, { variant, icon, iconOnly, ...props }: ButtonProps = {}) {
    super(props);
    this.#caption = caption;
    this.#look = { variant, icon, iconOnly };
  }

  get caption(): string {
    return this.#caption ?? _('Submit');
  }

  override render(): Html {
    const { variant = 'default', icon, iconOnly } = this.#look;
    const own: Attributes = iconOnly ? { title: this.caption, 'aria-label': this.caption } : {};
    const style = classes(`ctk-button ctk-${variant}`, iconOnly && 'ctk-icon-only');
    const face = [icon && decoration(icon), !iconOnly && this.caption];
    return html`<button${this.attributes({ ...own, type: this.type, class: style })}>${face}</button>`;
  }
}

export interface LinkProps extends Props {
  target?: string;
  rel?: string;
  download?: string | boolean;
  /** Draws the link as a button. */
  variant?: ButtonVariant;
}

/** A link. A path that starts with `/` is within the application. Example: `new Link('/users', 'Users')` */
export class Link extends Container {
  readonly #variant: ButtonVariant | undefined;

  constructor(
    readonly href: string | undefined,
    content: Content = href,
    { variant, ...props }: LinkProps = {},
  ) {
    super(props);
    this.#variant = variant;
    this.add(content);
  }

  protected renderFace(): Html {
    return html`${this.children}`;
  }

  override render(): Html {
    const style = this.#variant && `ctk-button ctk-${this.#variant}`;
    return html`<a${this.attributes({ href: this.href, class: style })}>${this.renderFace()}</a>`;
  }
}
