import { Button, type Content, html, JS, Link, Notice, Refreshable } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { describeTime } from '../../changes/draft-authors.ts';
import type { Screen } from '../../pages/frame.ts';
import { badge, card, emptyState } from '../../pages/parts.ts';
import { footprintOf, urlOf } from '../config/index.ts';
import { Run } from '../flow/run.ts';
import { Installation } from '../journal/installation.ts';
import { INSTALLED_URL, openLink } from './notices.ts';
import { liveStandingOf, remnantNote, type Standing } from './standing.ts';

export const APPS_CRUMB = { href: '/apps', title: 'Apps' };
export const INSTALLED_CRUMBS = [APPS_CRUMB, { href: INSTALLED_URL, title: 'Installed' }];

const LOOKS: Record<Standing, { label: string; tone?: 'success' | 'warning' | 'error'; note?: string }> = {
  installing: { label: 'Installing' },
  undoing: { label: 'Being removed' },
  arriving: { label: 'Not saved yet', tone: 'warning', note: 'It goes live when you save the draft.' },
  returning: { label: 'Back in the draft', tone: 'warning', note: 'It goes live again when you save the draft.' },
  elsewhere: { label: 'In another draft', note: 'Another admin has unsaved changes, which may hold it.' },
  installed: { label: 'Installed', tone: 'success' },
  leaving: { label: 'Removal not saved yet', tone: 'warning', note: 'It stays live until you save the draft.' },
  served: {
    label: 'Still served',
    tone: 'warning',
    note: 'The file no longer has it, but the web server has not been reloaded.',
  },
  unfinished: { label: 'Unfinished', tone: 'error', note: 'Its install or its removal was cut short.' },
  orphan: { label: 'Orphan', tone: 'warning', note: 'Nothing in the configuration uses it any more.' },
  failed: { label: 'Failed', tone: 'error', note: 'It was rolled back. Only its log is left.' },
  kept: { label: 'Data kept', note: 'It is uninstalled. Its data folder and any database are left.' },
};

export async function installedScreen(draft: Draft): Promise<Screen> {
  const apps = await Promise.all(
    Installation.list(draft.file).map(async (each) => ({ each, standing: await liveStandingOf(draft, each) })),
  );
  const unreadable = Installation.unreadable(draft.file);
  const isBusy = apps.some(({ standing }) => standing === 'installing' || standing === 'undoing');
  const none = html`${new Link('/apps', 'Choose an application')} to install.`;
  return {
    title: 'Installed applications',
    crumbs: [APPS_CRUMB],
    help: 'admin/installing',
    body: new Refreshable({ id: 'installed', every: isBusy ? 2 : undefined }).add(
      unreadable.map(({ id, reason }) => new Notice('error', html`<strong>${id}</strong> is left as it is. ${reason}`)),
      apps.map(({ each, standing }) => entry(draft, each, standing)),
      apps.length + unreadable.length === 0 && card(undefined, emptyState('package', 'Nothing is installed', none)),
    ),
  };
}

function entry(draft: Draft, installation: Installation, standing: Standing): Content {
  const { id, created, failure, package: about } = installation;
  const { label, tone, note } = LOOKS[standing];
  const { url, remnant, faults } = details(draft, installation);
  return html`<section class="card installed-app" id="app-${id}" aria-labelledby="app-${id}--name">
    <div>
      <h2><span id="app-${id}--name">${about.name} <small>${about.version}</small></span> ${badge(label, tone)}</h2>
      ${url && html`<p>${openLink(url)}</p>`}${(remnant ?? note) && html`<p>${remnant ?? note}</p>`}
      ${[failure ?? [], faults].flat().map((text) => html`<p class="install-fault">${text}</p>`)}
      <p class="installed-facts"><code>${id}</code> · ${describeTime(Date.parse(created))}</p>
    </div>
    <div class="installed-actions">${new Link(`${INSTALLED_URL}/${id}/log`, 'Log', { variant: 'quiet' })}${actions(draft, id, standing)}</div>
  </section>`;
}

/** One damaged journal must not take the whole list down. */
function details(draft: Draft, installation: Installation): { url?: string; remnant?: string; faults: string[] } {
  try {
    const footprint = footprintOf(installation);
    const faults = installation.steps.flatMap(({ title, failure }) =>
      failure ? `“${title}” was not undone: ${failure}` : [],
    );
    return {
      url: footprint && urlOf(draft.saved(), footprint),
      remnant: remnantNote(draft.config, installation),
      faults,
    };
  } catch (error) {
    return { faults: [(error as Error).message] };
  }
}

function actions(draft: Draft, id: string, standing: Standing): Content {
  const button = (caption: string, href: string): Content => new Link(href, caption, { variant: 'default' });
  const remove = (caption: string): Content => button(caption, `${INSTALLED_URL}/${id}/remove`);
  switch (standing) {
    case 'installing':
      return Run.find(draft, id) && button('Continue', `/apps/installing/${id}`);
    case 'arriving':
      return [remove('Cancel the install'), button('Review', '/changes')];
    case 'returning':
    case 'leaving':
      return button('Review', '/changes');
    case 'installed':
      return remove('Uninstall');
    case 'unfinished':
    case 'orphan':
      return remove('Clean up');
    case 'kept':
      return remove('Delete the data');
    case 'failed':
      return new Button('Dismiss', { id: `dismiss-${id}` }).bind('click', JS.ajax(`${INSTALLED_URL}/${id}/dismiss`));
    default:
      return undefined;
  }
}
