// What the Status and Logs pages share.
import { type Content, Link, request, TextField } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { placeOf } from '../pages/places.ts';

/** The longest that a host name can be. */
const MAX_PARAMETER_LENGTH = 255;

export function parameter(name: string): string {
  return (request.query.get(name) ?? '').trim().slice(0, MAX_PARAMETER_LENGTH);
}

/** This page's address with some parameters changed. An empty one is removed. */
export function hrefWith(changes: Record<string, string>): string {
  const query = new URLSearchParams(request.query);
  for (const [name, value] of Object.entries(changes)) {
    if (value) query.set(name, value);
    else query.delete(name);
  }
  return query.size > 0 ? `${request.path}?${query}` : request.path;
}

export function filterField(name: string, label: string): TextField {
  const props = { id: `filter-${name}`, placeholder: label, 'aria-label': label, maxlength: MAX_PARAMETER_LENGTH };
  return new TextField({ ...props, name, type: 'search', value: request.query.get(name) ?? '' });
}

/** A link to one of a site's settings. The draft may number the site otherwise than the server does, or lack it. */
export function settingLink(draft: Draft, nick: string, setting: string, caption: string): Content {
  const { config } = draft;
  const number = config.keys('vserver').find((each) => config.get(`vserver!${each}!nick`) === nick);
  const place = number && placeOf(draft, `vserver!${number}!${setting}`);
  return place && new Link(place.href, caption);
}
