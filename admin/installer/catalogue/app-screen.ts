import { Button, type Content, html, Icon, Image, Link, Notice } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { formatBytes } from '../../monitor/amounts.ts';
import type { Screen } from '../../pages/frame.ts';
import { card } from '../../pages/parts.ts';
import type { Offer } from './offer.ts';
import { APPS, appIcon, factList, pictureUrl } from './parts.ts';
import { Provenance } from './provenance.ts';
import { DATABASE_NAMES, MODE_NAMES, obstacleTo, SYSTEM_NAMES } from './support.ts';

export async function appScreen(draft: Draft, offer: Offer): Promise<Screen> {
  // The Markdown library is loaded when an app is first opened.
  const { longDescription } = await import('./long-description.ts');
  const { name, desc_short, desc_long } = offer.description.software;
  const obstacle = obstacleTo(draft, offer.description);
  const about = html`<div class="app-summary">${appIcon(offer)}<p>${desc_short}</p></div>
    ${desc_long && html`<h2>About</h2><div class="prose">${longDescription(desc_long)}</div>`}`;
  return {
    title: name,
    crumbs: [APPS],
    actions: obstacle
      ? new Button('Install', { disabled: true })
      : new Link(`/apps/install/${offer.ref}`, 'Install', { variant: 'primary' }),
    body: [
      obstacle && new Notice('warning', `This app cannot be installed here. ${obstacle}`),
      new Provenance(offer),
      html`<div class="app-page">
        <div>${card(undefined, about)}${screenshots(offer)}</div>
        <div>${card('Support', support(offer))}${card('Details', details(offer))}</div></div>`,
    ],
  };
}

function screenshots(offer: Offer): Content {
  const { name, screenshots } = offer.description.software;
  const links = screenshots
    .flatMap((each) => pictureUrl(offer, each) ?? [])
    .map((src, index) => new Link(src, new Image({ src, alt: `Screenshot ${index + 1} of ${name}` })));
  return links.length > 0 && card('Screenshots', html`<div class="app-screenshots">${links}</div>`);
}

function support({ description: { installation } }: Offer): Content {
  const { modes, OS, DB, min_version } = installation;
  return factList({
    'Installs as': supportList(MODE_NAMES, modes),
    Systems: supportList(SYSTEM_NAMES, OS),
    Database: DB.length > 0 ? supportList(DATABASE_NAMES, DB) : 'Needs none',
    CTK: min_version && `${min_version} or later`,
  });
}

function supportList(names: Record<string, string>, supported: readonly string[]): Content {
  const items = Object.entries(names).map(([value, name]) =>
    supported.includes(value)
      ? html`<li class="yes">${new Icon('check', { alt: 'Yes:' })}${name}</li>`
      : html`<li>${new Icon('x', { alt: 'No:' })}${name}</li>`,
  );
  return html`<ul class="app-support">${items}</ul>`;
}

function details({ description: { software, maintainer }, revision, size }: Offer): Content {
  const linked = (text: string, url: string | undefined): Content =>
    url ? new Link(url, text, { rel: 'noreferrer' }) : text;
  return factList({
    Version: `${software.version}, revision ${revision}`,
    Author: linked(software.author, software.URL),
    Licence: software.license,
    Category: new Link(`/apps?${new URLSearchParams({ category: software.category })}`, software.category),
    'Packaged by': [linked(maintainer.name, maintainer.URL), maintainer.email && html`<br>${maintainer.email}`],
    Size: formatBytes(size),
  });
}
