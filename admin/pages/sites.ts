import path from 'node:path';
import {
  type Content,
  type Context,
  html,
  Link,
  PropsTable,
  Tab,
  TextField,
  ValidationError,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { addSiteDefaults } from '../changes/starter.ts';
import { nickError } from '../forms/editing.ts';
import { fieldAt, fieldsOf } from '../forms/schema.ts';
import type { Collection } from './collection.ts';
import { abridge, describeModule, type Entry, ruleEntries, siteEntries, siteName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { type Screen, screenRegion } from './frame.ts';
import { card, emptyState } from './parts.ts';
import { SITE_TABS, type SiteTab, tabOf } from './places.ts';
import { ruleLists } from './rules.ts';

const PAGE_SIZE = 50;

function isDefault(site: Entry): boolean {
  if (site.get('nick') !== 'default') return false;
  return siteEntries(site.draft).find((each) => each.get('nick') === 'default')?.node === site.node;
}

function hostsOf(site: Entry): string {
  const names = site.get('match') === 'wildcard' ? site.draft.config.entries(site.keyOf('match!domain')) : [];
  if (names.length > 0) return abridge(names.map(([, name]) => name));
  return describeModule(site.draft, site.keyOf('match')) ?? (isDefault(site) ? 'Any other host' : 'Its name');
}

export const sites: Collection = {
  path: 'sites',
  noun: 'virtual server',
  pattern: '^/sites/[^/]+$',
  lists: (draft) => [{ key: 'vserver', href: '/sites', entries: () => siteEntries(draft) }],
  name: siteName,
  crumbs: () => [{ href: '/sites', title: 'Virtual servers' }],
  isFixed: isDefault,
  overview,

  async details(site, form) {
    const names = [...fieldsOf(fieldAt(site.draft.config, site.key)).keys()];
    const on = (tab: SiteTab, ...leftOut: string[]): Content =>
      form.only(site.key, ...names.filter((name) => tabOf(name) === tab && !leftOut.includes(name)));
    const fixedName = new PropsTable().add('Name', 'default', 'It answers for every host that no other one claims.');
    const noMatch = emptyState(
      'globe',
      'No match needed',
      'The default virtual server answers for every host that no other one claims.',
    );
    const panes: Record<SiteTab, Content> = {
      Rules: await ruleLists(site),
      Basics: card(
        undefined,
        isDefault(site) ? [fixedName, on('Basics', 'disabled', 'nick')] : on('Basics', 'disabled'),
      ),
      'Host match': card(undefined, isDefault(site) && !site.get('match') ? noMatch : on('Host match')),
      Logging: [card(undefined, on('Logging', 'error_writer')), card(undefined, on('Logging', 'logger'))],
      Errors: card(undefined, on('Errors')),
      HTTPS: card(undefined, on('HTTPS')),
    };
    return SITE_TABS.reduce((tabs, title) => tabs.add(title, panes[title]), new Tab({ id: 'site-tabs' }));
  },

  beforeAdd({ cfg, post }, key) {
    const root = post.get('document_root', '').trim();
    const errors = Object.entries({
      nick: nickError(cfg, `${key}!nick`, post.get('nick', '').trim()),
      document_root: path.isAbsolute(root) ? undefined : 'Enter a full path, which starts with a slash.',
    }).filter((pair): pair is [string, string] => pair[1] !== undefined);
    if (errors.length > 0) throw new ValidationError(Object.fromEntries(errors));
    post.set('document_root', path.resolve(root));
  },

  afterAdd: ({ config }, key) => addSiteDefaults(config, key),

  afterClone(copy) {
    const { config } = copy.draft;
    const key = copy.keyOf('nick');
    const base = `${siteName(copy)} copy`;
    let nick = base;
    for (let attempt = 2; nickError(config, key, nick); attempt++) nick = `${base} ${attempt}`;
    config.set(key, nick);
    // The copy has the higher number, so with the same host match it would take over its original's visitors.
    if (copy.get('match')) config.set(copy.keyOf('disabled'), true);
  },
};

async function overview(draft: Draft, { request }: Context): Promise<Screen> {
  const filter = request.query.get('q')?.trim() ?? '';
  const isWanted = (site: Entry): boolean =>
    [
      siteName(site),
      site.get('document_root'),
      ...draft.config.entries(site.keyOf('match')).map(([, value]) => value),
    ].some((text) => text?.toLowerCase().includes(filter.toLowerCase()));
  const found = siteEntries(draft).filter(isWanted).reverse();
  const ordered = [...found.filter((site) => !isDefault(site)), ...found.filter(isDefault)];
  const pages = Math.ceil(ordered.length / PAGE_SIZE);
  const page = Math.max(1, Math.min(Number.parseInt(request.query.get('page') ?? '', 10) || 1, pages));

  const table = await entryTable(draft, sites, {
    listKey: 'vserver',
    entries: ordered.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE),
    heading: 'Name',
    columns: {
      'Answers for': hostsOf,
      'Document root': (site) => html`<code>${site.get('document_root')}</code>`,
      Rules: (site) => ruleEntries(site).length,
    },
  });
  const search = new TextField({
    name: 'q',
    type: 'search',
    value: filter,
    placeholder: 'Filter by name, host or root',
    'aria-label': 'Filter',
  });
  search.bind('input', search.jsToSetQuery(), screenRegion().jsToRefresh());
  const nothing = filter
    ? emptyState('search', 'Nothing found', `No virtual server matches “${filter}”.`)
    : emptyState('globe', 'No virtual servers', 'Add one named “default” to start with.');
  return {
    title: 'Virtual servers',
    intro: 'Host matches are tried from the top, then names. The default takes the rest.',
    actions: addEntryButton(draft, sites, 'vserver', ['nick', 'document_root']),
    body: [search, ordered.length > 0 ? table : card(undefined, nothing), pages > 1 && pager(page, pages, filter)],
  };
}

function pager(page: number, pages: number, q: string): Content {
  const link = (to: number, caption: string): Content =>
    to >= 1 &&
    to <= pages &&
    new Link(`/sites?${new URLSearchParams({ q, page: String(to) })}`, caption, { variant: 'default' });
  return html`<nav class="pager" aria-label="Pages">${link(page - 1, 'Previous')}<span>Page ${page} of ${pages}</span>${link(page + 1, 'Next')}</nav>`;
}
