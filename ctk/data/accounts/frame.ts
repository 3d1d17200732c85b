import { Box } from '../../widgets/box.ts';
import { type Content, html } from '../../widgets/html.ts';
import { css } from '../../widgets/own-assets.ts';
import { Page } from '../../widgets/page.ts';

const STYLE = css`
  .ctk-account-card {
    max-width: 26rem;
    margin: 6vh auto 0;
    padding: 1.75rem;
    border: 1px solid var(--ctk-border);
    border-radius: calc(var(--ctk-radius) * 1.5);
    background: var(--ctk-surface);

    & h1 { margin-top: 0; }
    & h2 { margin-top: 1.5rem; padding-top: 1.25rem; border-top: 1px solid var(--ctk-border); }
    & .ctk-form button[type="submit"] { width: 100%; justify-content: center; }
  }

  .ctk-account-submit { margin-top: 0.75rem; }
  .ctk-account-links, .ctk-account-menu { display: flex; align-items: center; gap: 0.5rem 1rem; }
  .ctk-account-links { flex-wrap: wrap; justify-content: space-between; margin: 1.25rem 0 0; }
  .ctk-account-menu { min-width: 0; white-space: nowrap; }
  .ctk-account-menu > a { overflow: hidden; text-overflow: ellipsis; }
`;

/** A box that brings the accounts' style sheet. */
export class AccountBox extends Box {
  static override style = STYLE;
}

export function plainFrame(content: Content, title: string): Page {
  return new Page({ title }).add(new AccountBox({ class: 'ctk-account-card' }, html`<h1>${title}</h1>${content}`));
}
