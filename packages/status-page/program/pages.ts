import { Box, Button, type Content, css, html, JS, Link, Notice, Page, Paginator, Refreshable } from 'ctk-run';
import { STATES, type Update, type Updates } from './updates.ts';

const NOTICES = { working: 'success', maintenance: 'information', degraded: 'warning', down: 'error' } as const;
const TIME = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' });

const style = css`
  .status { max-width: 42rem; margin-inline: auto }
  .status header { display: flex; gap: 1rem; align-items: center; justify-content: space-between; margin-block: 1rem }
  .status h1 { margin: 0; overflow-wrap: anywhere }
  .status h2 { margin-top: 2rem }
  .status article { padding-block: 1rem; border-top: 1px solid var(--ctk-border) }
  .status h3, .status article p { margin: 0 0 0.25rem; white-space: pre-line; overflow-wrap: anywhere }
  .status time { margin-inline-end: 0.5rem; color: var(--ctk-muted) }
`;

export function frame(title: string, action: Content, ...content: Content[]): Page {
  const header = html`<header><h1>${title}</h1>${action}</header>`;
  return new Page({ title, styles: [style] }).add(new Box({ class: 'status' }, [header, content]));
}

function entry({ id, state, message, time }: Update, isOwner: boolean): Content {
  const remove =
    isOwner &&
    new Button('Delete', { variant: 'quiet', 'data-ctk-confirm': 'Delete this update?' }).bind(
      'click',
      JS.ajax('/owner/delete', { id }),
      JS.reloadURL(),
    );
  return html`<article>
    <h3>${STATES[state]}</h3>
    <p>${message}</p>
    <time datetime="${time}">${TIME.format(new Date(time))} UTC</time>${remove}
  </article>`;
}

export function history({ all }: Updates, isOwner: boolean): Content {
  const list = new Paginator('page').register(({ offset, limit }) => ({
    content: all.slice(offset, offset + limit).map((update) => entry(update, isOwner)),
    total: all.length,
  }));
  return all.length > 0 && [html`<h2>Updates</h2>`, list];
}

/** What visitors see. It keeps itself up to date while it is open. */
export function publicPage(title: string, updates: Updates): Page {
  const live = new Refreshable({ id: 'now', every: 30 }).register(() => {
    const state = updates.all[0]?.state;
    const banner = state
      ? new Notice(NOTICES[state], STATES[state])
      : new Notice('information', 'Nothing is reported.');
    return [banner, history(updates, false)];
  });
  return frame(title, new Link('/owner', 'Post an update'), live);
}
