import {
  Button,
  type Content,
  Hidden,
  html,
  JS,
  Link,
  Notice,
  PropsTable,
  Submitter,
  SubmitterButton,
  TextField,
} from '../../../ctk/index.ts';
import type { Screen } from '../../pages/frame.ts';
import { card, count, emptyState } from '../../pages/parts.ts';
import type { Signer } from '../package/index.ts';
import { APPS, factList, removeButton, unreadableNotices } from './parts.ts';
import { hexGroups } from './provenance.ts';
import { listRepositories, type Repository } from './repository-store.ts';

export const REPOSITORIES = '/apps/repositories';

/** A repository that has been looked at, and is not yet trusted. */
export interface Candidate {
  url: string;
  signer: Signer;
  packages: number;
}

export function repositoriesScreen(configFile: string): Screen {
  const { repositories, unreadable } = listRepositories(configFile);
  const address = new TextField({ name: 'url', required: true, placeholder: 'https://', inputmode: 'url' });
  const form = new Submitter(`${REPOSITORIES}/inspect`, { auto: false }).add(
    new PropsTable().add('Address', address, 'You are shown its key before anything is added.'),
    new SubmitterButton('Look it up'),
  );
  const none = emptyState('library', 'No repositories', 'Add one to see its apps beside the bundled ones.');
  return {
    title: 'Repositories',
    crumbs: [APPS],
    intro:
      'A repository is a signed list of packages. It is contacted only when you add it, refresh it or install from it.',
    help: 'admin/apps#repositories',
    body: [
      unreadableNotices(REPOSITORIES, unreadable),
      repositories.length > 0 ? repositories.map(repositoryCard) : card(undefined, none),
      card('Add a repository', form),
    ],
  };
}

function repositoryCard({ id, url, refreshed, index: { signer, date, entries } }: Repository): Content {
  const refresh = new Button('Refresh', { icon: 'refresh-cw', 'aria-label': `Refresh ${url}` });
  const consequence = 'Its key is no longer trusted. Apps that were installed from it stay.';
  return html`<section class="card repository">
    <div class="subheading"><div><h2>${signer.name}</h2><p>${url}</p></div>
      <div class="actions">${refresh.bind('click', JS.ajax(`${REPOSITORIES}/${id}/refresh`))}
        ${removeButton(`${REPOSITORIES}/${id}/remove`, url, consequence)}</div></div>
    ${factList({
      Offers: count(entries.length, 'app'),
      Published: moment(date),
      'Last refreshed': moment(refreshed),
      'Pinned key': hexGroups(signer.fingerprint),
    })}</section>`;
}

function moment(time: string): Content {
  const text = new Date(time).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' });
  return html`<time datetime="${time}">${text}</time>`;
}

export function trustScreen({ url, signer, packages }: Candidate): Screen {
  const form = new Submitter(`${REPOSITORIES}/add`, { auto: false }).add(
    new Hidden('url', url),
    new Hidden('fingerprint', signer.fingerprint),
    html`<div class="actions app-actions">${new SubmitterButton('Trust the key and add')}${new Link(REPOSITORIES, 'Cancel', { variant: 'default' })}</div>`,
  );
  const facts = factList({
    Address: url,
    Offers: count(packages, 'app'),
    'The key calls itself': signer.name,
    Fingerprint: hexGroups(signer.fingerprint),
  });
  return {
    title: 'Trust this repository?',
    crumbs: [APPS, { href: REPOSITORIES, title: 'Repositories' }],
    help: 'admin/apps#repositories',
    body: [
      new Notice(
        'warning',
        'An app that you install from it runs code with all the rights of this admin. Anyone can give a key any name, so compare the fingerprint with one that you got from the owner in another way.',
      ),
      html`<section class="card repository">${facts}${form}</section>`,
    ],
  };
}
