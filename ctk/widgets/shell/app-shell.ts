import { flashArea } from '../../flash/area.ts';
import { _ } from '../../i18n/translate.ts';
import { renderAttributes } from '../attributes.ts';
import { type Content, type Html, html, toMarkup, trusted } from '../html.ts';
import { decoration } from '../image.ts';
import { Page, type PageProps } from '../page.ts';
import type { Refreshable } from '../refreshable.ts';
import { type Navigation, renderNavigation } from './navigation.ts';
import { ThemeSwitch } from './theme-switch.ts';

export interface Breadcrumb {
  label: string;
  href?: string;
}

export interface AppShellProps extends Omit<PageProps, 'layout'> {
  /** The application's name or logo, which links to `/`. */
  brand: Content;
  /** The page's heading, and the start of the document's title. */
  title?: string;
  navigation?: Navigation;
  /** From the top down. A last one without `href` is the page itself. */
  breadcrumbs?: readonly Breadcrumb[];
  /** Buttons or links, beside the heading. */
  actions?: Content;
  /** A bar that stays at the top of the window, for a search box or the state of things. */
  bar?: Content;
  /** An empty `Refreshable` to hold all that is beside the menu, so that one refresh renews the heading too. */
  region?: Refreshable;
}

/**
 * A page with a side menu, breadcrumbs, a heading and a theme switch. The menu marks where the request is.
 *
 * @example
 * new AppShell({ brand: 'Fleet', title: 'Hosts', navigation: [{ label: 'Hosts', href: '/hosts' }] }).add(table)
 */
export class AppShell extends Page {
  readonly #parts: Pick<AppShellProps, 'brand' | 'title' | 'navigation' | 'breadcrumbs' | 'actions' | 'bar' | 'region'>;

  constructor({ brand, title, navigation, breadcrumbs, actions, bar, region, ...props }: AppShellProps) {
    const names = new Set([title, brand].filter((name) => name && typeof name === 'string'));
    super({ ...props, title: [...names].join(' · ') || undefined, layout: 'bare' });
    this.#parts = { brand, title, navigation, breadcrumbs, actions, bar, region };
  }

  override render(): Html {
    // A Page renders its children, so the frame stands in for them meanwhile.
    const content = this.children.splice(0);
    try {
      this.children.push(html`<div class="ctk-shell">${this.#sidebar()}${this.#workspace(content)}</div>`);
      return trusted(toMarkup(super.render()));
    } finally {
      this.children.splice(0, 1, ...content);
    }
  }

  protected override preamble(): Content {
    return undefined;
  }

  #sidebar(): Html {
    const { brand, navigation = [] } = this.#parts;
    const menu = navigation.length > 0 && html`<nav aria-label="${_('Main')}">${renderNavigation(navigation)}</nav>`;
    return html`<header class="ctk-sidebar">
      <a class="ctk-skip ctk-button" href="#ctk-main">${_('Skip to content')}</a>
      <a class="ctk-brand"${renderAttributes({ href: '/' })}>${brand}</a>
      <button type="button" class="ctk-button ctk-quiet ctk-sidebar-toggle" aria-expanded="false"
        aria-controls="ctk-sidebar-menu">${decoration('menu')}${_('Menu')}</button>
      <div id="ctk-sidebar-menu">${menu}${new ThemeSwitch({ id: 'ctk-sidebar-theme' })}</div>
    </header>`;
  }

  #workspace(content: Content): Content {
    const { bar, region } = this.#parts;
    const parts = [
      bar && html`<section class="ctk-bar" aria-label="${_('Toolbar')}">${bar}</section>`,
      this.#main(content),
    ];
    return region?.register(() => parts) ?? html`<div>${parts}</div>`;
  }

  #main(content: Content): Html {
    const { title, breadcrumbs = [], actions } = this.#parts;
    const crumbs = breadcrumbs.map(({ label, href }, index) => {
      if (href !== undefined) return html`<li><a${renderAttributes({ href })}>${label}</a></li>`;
      const mark = index === breadcrumbs.length - 1 ? 'page' : undefined;
      return html`<li${renderAttributes({ 'aria-current': mark })}>${label}</li>`;
    });
    const trail = html`<nav class="ctk-crumbs" aria-label="${_('Breadcrumbs')}"><ol>${crumbs}</ol></nav>`;
    const heading = [title && html`<h1>${title}</h1>`, actions && html`<div>${actions}</div>`];
    return html`<main id="ctk-main" class="ctk-column" tabindex="-1">${crumbs.length > 0 && trail}
      ${heading.some(Boolean) && html`<header class="ctk-page-heading">${heading}</header>`}${flashArea()}${content}</main>`;
  }
}
