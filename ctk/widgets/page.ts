import { randomUUID } from 'node:crypto';
import { type Asset, builtAsset } from '../app/assets.ts';
import { reloadScriptUrl } from '../app/development.ts';
import { currentScope } from '../app/scope.ts';
import { flashArea } from '../flash/area.ts';
import { clientTexts } from '../i18n/client-texts.ts';
import { currentLanguage } from '../i18n/languages.ts';
import { type Props, renderAttributes } from './attributes.ts';
import { gatherHelp, HelpEntry, HelpMenu, type Helps, hasHelpMenu } from './documents/help.ts';
import type { Template } from './documents/template.ts';
import { type Content, type Html, html, toMarkup, trusted } from './html.ts';
import { Container } from './widget.ts';

export interface PageProps extends Props {
  /** The document's title. */
  title?: string;
  lang?: string;
  /** Style sheets, loaded after the toolkit's. */
  styles?: readonly Asset[];
  /** Scripts, loaded as modules after the toolkit's. */
  scripts?: readonly Asset[];
  /** More for the `head` element. */
  headers?: Content;
  /** `bare` leaves out the centred `main` column, for a page with a layout of its own. */
  layout?: 'column' | 'bare';
  /** The whole document, with the slots `head` and `body`, and perhaps `html_props`, `body_props`, `title`, `helps`. */
  template?: Template;
  /** Entries for the page's HelpMenu. A page that has neither a menu nor a template gets a menu at its end. */
  helps?: Helps;
}

const DEFAULT_TITLE = 'CTK';
export const THEME_COOKIE = 'ctk_theme';

/** A whole document. Example: `new Page({ title: 'Users' }).add(table)` */
export class Page extends Container {
  /** Whether the toolkit's own script and style sheet are loaded. */
  protected readonly hasToolkit: boolean = true;
  readonly #options: PageProps;
  readonly #headers: Content[];

  constructor({ title, lang, styles, scripts, headers, layout, template, helps, ...props }: PageProps = {}) {
    super(props);
    this.#options = { title, lang, styles, scripts, layout, template, helps };
    this.#headers = [headers];
  }

  addHeaders(...headers: Content[]): this {
    this.#headers.push(...headers);
    return this;
  }

  override render(): Html {
    const { template, helps = [] } = this.#options;
    const entries = helps.map(([ref, title]) => new HelpEntry(title, ref));
    return template ? this.#renderTemplate(template, entries) : this.#renderDocument(entries);
  }

  /** What comes before the children. A page that has a better place for the flash messages gives nothing. */
  protected preamble(): Content {
    return this.hasToolkit && flashArea();
  }

  #renderDocument(entries: readonly HelpEntry[]): Html {
    // The body comes first, since its widgets say which style sheets the head needs.
    const attributes = this.attributes();
    const children = toMarkup([entries, this.preamble(), this.children]);
    const menu = entries.length > 0 && !hasHelpMenu(children) ? toMarkup(pageMenu()) : '';
    const content = trusted(gatherHelp(children + menu));
    return html`<!doctype html>
<html${this.#rootAttributes()}>
<head>
${this.#renderHead()}
</head>
<body${attributes}>${this.#options.layout === 'bare' ? content : html`<main class="ctk-column">${content}</main>`}</body>
</html>
`;
  }

  #renderTemplate(template: Template, entries: readonly HelpEntry[]): Html {
    const { slots } = template;
    if (!slots.includes('head') || slots.includes('body') === slots.includes('html')) {
      throw new Error('The template of a Page needs the slot %(head)s, and one of %(body)s and %(html)s.');
    }
    // The head is put in last, since a widget in any slot may add a style sheet to it.
    const marker = `<!--${randomUUID()}-->`;
    const content = [entries, this.preamble(), this.children];
    const filled = template.fill({
      head: trusted(marker),
      body: content,
      html: content,
      js: '',
      title: this.#options.title ?? DEFAULT_TITLE,
      helps: pageMenu(),
      html_props: this.#rootAttributes(),
      body_props: this.attributes(),
    });
    return trusted(gatherHelp(toMarkup(filled)).replace(marker, () => toMarkup(this.#renderHead())));
  }

  #rootAttributes(): Html {
    const theme = currentScope()?.context.cookie.get(THEME_COOKIE);
    return renderAttributes({
      lang: this.#options.lang ?? currentLanguage(),
      'data-theme': theme === 'light' || theme === 'dark' ? theme : undefined,
    });
  }

  #renderHead(): Html {
    const { title = DEFAULT_TITLE, styles = [], scripts = [] } = this.#options;
    const scope = currentScope();
    const own = (name: 'ctk.css' | 'ctk.js'): Asset[] => (this.hasToolkit ? [builtAsset(name)] : []);
    const sheets = new Set([...own('ctk.css'), ...(scope?.rendering.styles ?? []), ...styles]);
    const scriptUrls = [...[...own('ctk.js'), ...scripts].map(({ url }) => url), reloadScriptUrl()];
    const forScript =
      this.hasToolkit && html`<meta name="csrf-token" content="${scope?.context.session.csrfToken}">${clientTexts()}`;
    return html`<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${forScript}
<title>${title}</title>
<link rel="icon" href="data:,">
${[...sheets].map(({ url }) => html`<link rel="stylesheet" href="${url}">`)}
${scriptUrls.map((url) => url && html`<script type="module" src="${url}"></script>`)}
${this.#headers}`;
  }
}

function pageMenu(): HelpMenu {
  return new HelpMenu([], { id: 'ctk-page-help' });
}
