import { _ } from '../../i18n/translate.ts';
import { Box } from '../../widgets/box.ts';
import { Link } from '../../widgets/button.ts';
import { type Content, html } from '../../widgets/html.ts';
import { css } from '../../widgets/own-assets.ts';
import { Page } from '../../widgets/page.ts';
import type { Breadcrumb } from '../../widgets/shell/app-shell.ts';

/** A box that brings the style sheet of Crud's pages, and of the admin's. */
export class CrudBox extends Box {
  static override style = css`
    .ctk-crud-list tbody th { min-width: 9rem; overflow-wrap: anywhere; }
    .ctk-crud-list td { max-width: 24rem; overflow-wrap: break-word; }
    .ctk-crud-list :is(time, .ctk-data-end) { white-space: nowrap; }
    .ctk-crud-list .ctk-thumbnail { display: block; max-width: 4.5rem; max-height: 2.25rem; }
    .ctk-crud-list .ctk-data-actions { position: sticky; inset-inline-end: 0; background: inherit; }
    .ctk-crud-list :where(tbody > tr) { background: var(--ctk-surface); }
    .ctk-crud-list tbody th a:not(:hover) { text-decoration: none; }

    @media (max-width: 40rem) {
      .ctk-crud-list .ctk-data-bar { justify-content: start; }
      .ctk-crud-list .ctk-data-bar > [role="search"] { flex-basis: 100%; }
      .ctk-crud-list [data-ctk-selected]:empty { position: absolute; }
    }

    .ctk-crud-card {
      margin-bottom: 1rem;
      padding: 1rem 1.25rem;
      border: 1px solid var(--ctk-border);
      border-radius: var(--ctk-radius);
      background: var(--ctk-surface);
    }

    .ctk-crud-card dl { margin: 0; }
    .ctk-crud-actions { display: flex; flex-wrap: wrap; align-items: center; gap: 0.5rem; }
    .ctk-crud-actions > .ctk-button { margin: 0; }
    .ctk-crud-related h2 { margin-top: 2rem; }
    .ctk-crud-user { flex-wrap: nowrap; justify-content: end; width: 100%; font-size: 0.875rem; white-space: nowrap; }
    .ctk-crud-user > a { overflow: hidden; color: inherit; font-weight: 600; text-decoration: none; text-overflow: ellipsis; }

    .ctk-crud-tables ul {
      display: grid;
      grid-template-columns: repeat(auto-fill, minmax(13rem, 1fr));
      gap: 0.75rem;
      margin: 0 0 2rem;
      padding: 0;
      list-style: none;
    }

    .ctk-crud-tables a { display: block; height: 100%; margin: 0; color: inherit; text-decoration: none; }
    .ctk-crud-tables a:hover { border-color: var(--ctk-accent); }
    .ctk-crud-tables strong { display: flex; align-items: center; gap: 0.5em; font-weight: 600; }
    .ctk-crud-tables .ctk-icon { color: var(--ctk-accent); }
    .ctk-crud-tables span { color: var(--ctk-muted); font-size: 0.875rem; }
  `;
}

export function plainFrame(content: Content, title: string, breadcrumbs: readonly Breadcrumb[]): Page {
  const above = breadcrumbs.flatMap(({ href, label }) => (href ? html`<li>${new Link(href, label)}</li>` : []));
  const trail =
    above.length > 0 && html`<nav class="ctk-crumbs" aria-label="${_('Breadcrumbs')}"><ol>${above}</ol></nav>`;
  return new Page({ title }).add(trail, html`<h1>${title}</h1>`, content);
}
