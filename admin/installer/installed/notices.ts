// What other pages say about applications.
import { type Content, html, Link, Notice } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { count } from '../../pages/parts.ts';
import { Installation } from '../journal/installation.ts';
import { type Outcome, type PendingChange, PendingChanges } from './pending.ts';
import { liveStandingOf, needsCleanUp, remnantNote } from './standing.ts';

export const INSTALLED_URL = '/apps/installed';

/** Says that something waits for the operator on the page of installed applications, if it does. */
export async function maintenanceNotice(draft: Draft): Promise<Content> {
  const standings = await Promise.all(Installation.list(draft.file).map((each) => liveStandingOf(draft, each)));
  const amounts: [amount: number, noun: string, state: string][] = [
    [standings.filter(needsCleanUp).length, 'application', 'to clean up'],
    [standings.filter((each) => each === 'installing').length, 'install', 'under way'],
    [standings.filter((each) => each === 'failed').length, 'install', 'that failed'],
    [Installation.unreadable(draft.file).length, 'record', 'that cannot be read'],
  ];
  const parts = amounts.flatMap(([amount, noun, state]) => (amount > 0 ? `${count(amount, noun)} ${state}` : []));
  const text = html`${parts.join('; ')}. ${new Link(INSTALLED_URL, 'See the installed applications')}.`;
  return parts.length > 0 && new Notice('warning', text, { id: 'maintenance' });
}

/** For the review: what saving or discarding does beyond the file, and then what it did. */
export function applicationNotices(draft: Draft): Content {
  const { all, outcomes } = PendingChanges.of(draft);
  const destroys = all.some(({ installation, keepData }) => installation.status === 'uninstalling' && !keepData);
  const lines = all.map((change) => html`<p>${consequence(draft, change)}</p>`);
  return [
    outcomes.map(outcomeNotice),
    lines.length > 0 &&
      new Notice(destroys ? 'warning' : 'information', lines, { id: 'pending-apps', class: 'draft-notice' }),
  ];
}

function outcomeNotice({ ok, text, url }: Outcome): Content {
  const link = ok ? url && openLink(url, `Open ${url}`) : new Link(INSTALLED_URL, 'See the installed applications');
  return new Notice(ok ? 'success' : 'error', html`${text} ${link}`, { class: 'app-outcome' });
}

export function openLink(url: string, caption = url): Content {
  return new Link(url, caption, { target: '_blank', rel: 'noreferrer' });
}

function consequence({ config }: Draft, { installation, keepData }: PendingChange): string {
  const { name } = installation.package;
  if (installation.status === 'drafted') {
    const remnant = remnantNote(config, installation);
    const saving = remnant ? `Saving does not put ${name} live. ${remnant}` : `Saving puts ${name} live.`;
    return `${saving} Discarding cancels its install, and deletes its files and any database.`;
  }
  const data = keepData ? 'Its data is kept.' : 'Its data and any database are deleted too, for good.';
  return `Saving uninstalls ${name}, and deletes its files. ${data}`;
}
