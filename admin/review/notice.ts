import { type Content, type Context, html, Link, Notice } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { describeAuthor, describeTime, latestByLogin, loginOf } from '../changes/draft-authors.ts';
import { abridge } from '../pages/entries.ts';
import { count } from '../pages/parts.ts';

/** What every page must say about the draft, if anything. */
export function draftNotice(draft: Draft, context: Pick<Context, 'request' | 'session'>): Content {
  const link = (caption: string): Content =>
    context.request.path !== '/changes' && [new Link('/changes', caption), '.'];
  const [clashes, hasChanges] = [draft.clashes().length, draft.hasChanges()];
  const unread = draft.readFailure;
  const login = loginOf(context);
  const others = hasChanges ? latestByLogin(draft.authors.unsaved().filter((mark) => mark.login !== login)) : [];

  const errors = [
    unread &&
      html`<code>${unread.file}</code>: ${unread.reason} ${unread.fix && `To fix it: ${unread.fix}`} The draft is kept, but cannot be saved meanwhile.`,
    clashes > 0 &&
      html`The file was changed outside this draft, and the two clash in ${count(clashes, 'place')}. Nothing can be saved until you choose. ${link('See the clashes')}`,
  ];
  const news = [
    hasChanges &&
      clashes === 0 &&
      draft.rebasedAt !== undefined &&
      `The file was changed outside this draft, as seen at ${describeTime(draft.rebasedAt)}. The draft now has those changes and its own.`,
    others.length > 0 &&
      html`The draft holds changes made in another login: ${abridge(others.map(describeAuthor).reverse())}. ${link('See who changed what')}`,
  ];
  return [noticeOf('error', errors), noticeOf('warning', storeWarnings(draft)), noticeOf('information', news)];
}

function storeWarnings(draft: Draft): Content[] {
  if (!draft.store) return [];
  const { folder, failure } = draft.store;
  const { running, waiting, setAside } = draft.store.others();
  return [
    failure &&
      draft.hasChanges() &&
      html`The draft cannot be stored in <code>${folder}</code>: ${failure}. It is lost if the admin ends before you save.`,
    ...running.map(
      (pid) =>
        `Another admin (process ${pid}) has a draft of its own for this file. Whichever saves first, the other's edits are carried over.`,
    ),
    ...waiting.map(
      (file) =>
        html`An admin that has ended left a draft in <code>${file}</code>. To take it up, restart this admin with nothing unsaved.`,
    ),
    ...setAside.map(
      ({ file, fault }) =>
        html`A stored draft ${fault === 'newer' ? 'is from a newer version of CTK' : 'is damaged'}, and was set aside as <code>${file}</code>. Remove that file when you no longer need it.`,
    ),
  ];
}

function noticeOf(kind: 'error' | 'warning' | 'information', candidates: readonly Content[]): Content {
  const lines = candidates.filter(Boolean).map((line) => html`<p>${line}</p>`);
  return lines.length > 0 && new Notice(kind, lines, { id: `draft-${kind}`, class: 'draft-notice' });
}
