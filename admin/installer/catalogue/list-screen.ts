import { type Content, html, Icon, Link, Notice, request } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import type { Screen } from '../../pages/frame.ts';
import { Paged } from '../../pages/paged.ts';
import { count, emptyState } from '../../pages/parts.ts';
import { maintenanceNotice } from '../installed/notices.ts';
import { type Offer, offerHref } from './offer.ts';
import { type Catalogue, readCatalogue } from './offers.ts';
import { appIcon } from './parts.ts';
import { trustBadge } from './provenance.ts';
import { DATABASE_NAMES } from './support.ts';

const PAGE_SIZE = 24;

export async function listScreen(draft: Draft): Promise<Screen> {
  const { offers, unreadable } = await readCatalogue(draft.file);
  const category = request.query.get('category') ?? '';
  const paged = new Paged(
    offers.filter((offer) => !category || offer.description.software.category === category),
    { href: listHref({ category }), placeholder: 'Search the apps', textsOf, size: PAGE_SIZE },
  );
  const none = emptyState('package', category ? 'No apps in this category' : 'No apps yet', [
    new Link('/apps/repositories', 'Add a repository'),
    ' or ',
    new Link('/apps/uploads', 'upload a package'),
    '.',
  ]);
  const button = (href: string, icon: string, caption: string): Link =>
    new Link(href, [new Icon(icon), caption], { variant: 'default' });
  return {
    title: 'Apps',
    intro: 'Packaged web applications. Nothing is fetched until you ask, or live until you have reviewed it.',
    actions: html`<div class="actions app-actions">${[
      button('/apps/installed', 'package-check', 'Installed'),
      button('/apps/repositories', 'library', 'Repositories'),
      button('/apps/uploads', 'upload', 'Uploads'),
    ]}</div>`,
    body: [
      await maintenanceNotice(draft),
      unreadableNotice(unreadable),
      categoryLinks(offers, category),
      paged.around(html`<div class="app-tiles">${paged.shown.map(tile)}</div>`, none),
    ],
  };
}

function listHref(values: Record<string, string>): string {
  const query = new URLSearchParams(Object.entries(values).filter(([, value]) => value));
  return query.size > 0 ? `/apps?${query}` : '/apps';
}

function textsOf({ description: { software, installation, maintainer } }: Offer): string[] {
  const { id, name, author, category, desc_short, desc_long } = software;
  const databases = installation.DB.map((engine) => DATABASE_NAMES[engine]);
  return [id, name, author, category, desc_short, desc_long, maintainer.name, ...databases];
}

function categoryLinks(offers: readonly Offer[], current: string): Content {
  const categories = [...new Set(offers.map(({ description }) => description.software.category))];
  if (categories.length < 2 && !current) return undefined;
  const q = request.query.get('q') ?? '';
  const links = ['', ...categories.sort((a, b) => a.localeCompare(b, 'en'))].map(
    (category) =>
      new Link(listHref({ category, q }), category || 'All', {
        'aria-current': category === current ? 'true' : undefined,
      }),
  );
  return html`<nav class="app-categories" aria-label="Categories">${links}</nav>`;
}

function tile(offer: Offer): Content {
  const { origin, description } = offer;
  const { name, version, desc_short } = description.software;
  const source = origin.kind === 'repository' ? new URL(origin.url).host : origin.kind === 'upload' && 'Uploaded';
  const text = html`<div><h2>${name} <small>${version}</small></h2><p class="app-short">${desc_short}</p>
    <div class="app-source">${trustBadge(origin)} <span>${source}</span></div></div>`;
  return new Link(offerHref(offer), [appIcon(offer), text], { class: 'card app-tile' });
}

function unreadableNotice({ bundled, repository, upload }: Catalogue['unreadable']): Content {
  const left = (amount: number, href: string, page: string): Content =>
    amount > 0 && html`<p>${count(amount, 'item')} on the ${new Link(href, page)} page cannot be read.</p>`;
  const lines = [
    ...bundled.map(({ reason }) => html`<p>${reason} Install CTK again to mend it.</p>`),
    left(repository.length, '/apps/repositories', 'Repositories'),
    left(upload.length, '/apps/uploads', 'Uploads'),
  ].filter(Boolean);
  return lines.length > 0 && new Notice('warning', lines, { class: 'unreadable' });
}
