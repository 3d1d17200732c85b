// Small pieces that the catalogue's pages share.
import { Button, type Content, type Html, html, Icon, Image, JS, Notice } from '../../../ctk/index.ts';
import type { Crumb } from '../../pages/frame.ts';
import { type Offer, offerHref } from './offer.ts';
import type { Unreadable } from './repository-store.ts';

export const APPS: Crumb = { href: '/apps', title: 'Apps' };

/** Undefined if the picture is not on this machine. */
export function pictureUrl(offer: Offer, name: string | undefined): string | undefined {
  const picture = offer.pictures.find((each) => each.name === name);
  return picture && `${offerHref(offer)}/pictures/${picture.sha256}`;
}

export function appIcon(offer: Offer): Html {
  const src = pictureUrl(offer, offer.description.software.icon);
  return html`<span class="app-icon">${src ? new Image({ src }) : new Icon('package')}</span>`;
}

/** A fact without a value is left out. */
export function factList(facts: Record<string, Content>): Html {
  const shown = Object.entries(facts).filter(([, value]) => value);
  return html`<dl class="app-facts">${shown.map(([term, value]) => html`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>`;
}

export function removeButton(url: string, name: string, consequence: string): Content {
  const question = JS.confirm(`Remove ${name}? ${consequence}`, { agree: 'Remove', danger: true });
  const button = new Button('Remove', { icon: 'trash', variant: 'danger', 'aria-label': `Remove ${name}` });
  return button.bind('click', question, JS.ajax(url));
}

/** `href` is the page whose actions remove such things. */
export function unreadableNotices(href: string, unreadable: readonly Unreadable[]): Content {
  return unreadable.map(({ id, reason }) => {
    const remove = removeButton(`${href}/${id}/remove`, 'what cannot be read', 'Its files are deleted.');
    return new Notice('error', html`<div class="subheading"><span>${reason}</span>${remove}</div>`, {
      class: 'unreadable',
    });
  });
}
