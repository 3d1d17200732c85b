import { type Asset, builtAsset } from '../app/assets.ts';
import { reloadScriptUrl } from '../app/development.ts';
import { currentScope } from '../app/scope.ts';
import { currentLanguage } from '../i18n/languages.ts';
import type { Props } from './attributes.ts';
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
}

/** A whole document. Example: `new Page({ title: 'Users' }).add(table)` */
export class Page extends Container {
  readonly #options: PageProps;
  readonly #headers: Content[];

  constructor({ title, lang, styles, scripts, headers, layout, ...props }: PageProps = {}) {
    super(props);
    this.#options = { title, lang, styles, scripts, layout };
    this.#headers = [headers];
  }

  addHeaders(...headers: Content[]): this {
    this.#headers.push(...headers);
    return this;
  }

  override render(): Html {
    const { title = 'CTK', lang = currentLanguage(), styles = [], scripts = [], layout } = this.#options;
    const token = currentScope()?.context.session.csrfToken;
    const scriptUrls = [...[builtAsset('ctk.js'), ...scripts].map(({ url }) => url), reloadScriptUrl()];
    // The body comes first, since its widgets say which style sheets the head needs.
    const content = layout === 'bare' ? this.children : html`<main class="ctk-column">${this.children}</main>`;
    const body = trusted(toMarkup(html`<body${this.attributes()}>${content}</body>`));
    const sheets = new Set([builtAsset('ctk.css'), ...(currentScope()?.rendering.styles ?? []), ...styles]);
    return html`<!doctype html>
<html lang="${lang}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="csrf-token" content="${token}">
<title>${title}</title>
<link rel="icon" href="data:,">
${[...sheets].map(({ url }) => html`<link rel="stylesheet" href="${url}">`)}
${scriptUrls.map((url) => url && html`<script type="module" src="${url}"></script>`)}
${this.#headers}
</head>
${body}
</html>
`;
  }
}
