import { type Content, HTTPError, html, Icon, Link, Paginator, Refreshable, TextField } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { keyOf } from '../forms/schema.ts';
import type { Screen } from '../pages/frame.ts';
import { card, count, emptyState } from '../pages/parts.ts';
import { allSettings } from './catalogue.ts';
import { type Found, search } from './groups.ts';
import { isCalled, NOUNS, ownersOf, settingIn } from './in-config.ts';
import type { Owner } from './owners.ts';
import { MAX_QUERY_LENGTH, Query } from './query.ts';
import { resultList } from './result-list.ts';

const HELP = 'admin/search';
const SHOWN_IN_GROUP = 5;
const PAGE_SIZE = 50;

export function searchScreen(draft: Draft, parameters: URLSearchParams): Screen {
  const [query, only] = [new Query(parameters.get('q') ?? ''), parameters.get('in') || undefined];
  const found = search(draft, query, only);
  const total = found.reduce((sum, { hits }) => sum + hits.length, 0);
  const everywhere = only && new Link(`/search?${new URLSearchParams({ q: query.text })}`, 'Search everywhere');
  const results = found.length > 0 ? found.map((group) => groupCard(group, query, Boolean(only))) : nothing(query);
  const summary = query.text && count(total, 'result');
  return {
    title: 'Search',
    help: HELP,
    actions: everywhere,
    body: liveResults(query, 'Find anything', summary, results),
  };
}

/** Where one setting can be made: every virtual server, say, with those that have set it first. */
export function whereScreen(draft: Draft, parameters: URLSearchParams): Screen {
  const setting = allSettings().get(parameters.get('setting') ?? '');
  if (!setting?.kind) throw new HTTPError(404, 'There is no such setting.');
  const [query, noun] = [new Query(parameters.get('q') ?? ''), NOUNS[setting.kind]];
  const isSet = (owner: Owner): boolean => {
    const node = draft.config.node(keyOf(draft.config, owner.key, setting.key));
    return node !== undefined && (!setting.choice || node.value === setting.choice);
  };
  const owners = ownersOf(draft, setting).filter((owner) => isCalled(owner, query.terms));
  const ordered = [...owners.filter(isSet), ...owners.filter((owner) => !isSet(owner))];
  const list = paged(ordered, (some) =>
    resultList(
      some.map((owner) => settingIn(draft, owner, setting)),
      query,
    ),
  );
  const summary = `Set in ${owners.filter(isSet).length} of ${count(owners.length, noun)}. Choose one to change it there.`;
  return {
    title: setting.title,
    crumbs: [{ href: '/search', title: 'Search' }],
    intro: setting.help,
    help: `${HELP}#settings`,
    body: liveResults(
      query,
      `Filter ${noun}s by name`,
      summary,
      owners.length > 0 ? card(undefined, list) : nothing(query),
    ),
  };
}

/** The box is outside the region that it refreshes, so that a slow answer never disturbs the typing. */
function liveResults(query: Query, label: string, summary: string, results: Content): Content {
  const region = new Refreshable({ id: 'results' }).add(
    html`<p class="search-count" role="status">${summary}</p>`,
    results,
  );
  const box = new TextField({
    id: 'query',
    name: 'q',
    type: 'search',
    value: query.text,
    maxlength: MAX_QUERY_LENGTH,
    placeholder: label,
    'aria-label': label,
    autofocus: true,
    autocomplete: 'off',
    spellcheck: 'false',
  });
  box.bind('input', box.jsToSetQuery(), region.jsToRefresh());
  return [html`<div class="search-box">${new Icon('search')}${box}</div>`, region];
}

function groupCard({ id, title, icon, hits }: Found, query: Query, isAlone: boolean): Content {
  const list = (some: Found['hits']): Content =>
    resultList(
      some.map((each) => each.describe()),
      query,
    );
  const all = new Link(`/search?${new URLSearchParams({ q: query.text, in: id })}`, `Show all ${hits.length}`);
  const content = isAlone
    ? paged(hits, list)
    : [list(hits.slice(0, SHOWN_IN_GROUP)), hits.length > SHOWN_IN_GROUP && html`<p>${all}</p>`];
  return html`<section class="card hits"><h2 class="with-icon">${new Icon(icon)}${title}</h2>${content}</section>`;
}

function paged<Item>(items: Item[], show: (some: Item[]) => Content): Content {
  return new Paginator('page', { itemsPerPage: PAGE_SIZE }).register(({ offset, limit }) => ({
    content: show(items.slice(offset, offset + limit)),
    total: items.length,
  }));
}

function nothing({ text }: Query): Content {
  const hint = 'Type a host, a path, a value, or the name or key of a setting. “hsts shop” finds one site’s setting.';
  const state = text
    ? emptyState('search-x', 'Nothing found', `Nothing matches every word of “${text}”. Secrets are not searched.`)
    : emptyState('search', 'Sites, rules, settings, wizards and the manual', hint);
  return card(undefined, state);
}
