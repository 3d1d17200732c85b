import path from 'node:path';
import { type Content, html, PropsTable, ValidationError } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { addSiteDefaults } from '../changes/starter.ts';
import { nickError } from '../forms/clashes.ts';
import type { SettingsForm } from '../forms/settings-form.ts';
import { type Collection, inOneList } from './collection.ts';
import { abridge, describeModule, type Entry, siteEntries, siteList, siteName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import type { Screen } from './frame.ts';
import { macroList } from './log-macros.ts';
import { Paged } from './paged.ts';
import { card, emptyState } from './parts.ts';
import { ruleTables, wizardLink } from './rule-list.ts';
import { type SettingsTab, SITE_TABS } from './tabs.ts';

const isNamedDefault = (site: Entry): boolean => site.get('nick') === 'default';

function isDefault(site: Entry): boolean {
  return isNamedDefault(site) && siteEntries(site.draft).find(isNamedDefault)?.node === site.node;
}

function hostsOf(site: Entry): string {
  const names = site.get('match') === 'wildcard' ? site.draft.config.entries(site.keyOf('match!domain')) : [];
  if (names.length > 0) return abridge(names.map(([, name]) => name));
  return describeModule(site.draft, site.keyOf('match')) ?? (isDefault(site) ? 'Any other host' : 'Its name');
}

export const sites: Collection = {
  path: 'sites',
  noun: 'virtual server',
  help: 'admin/settings#virtual-servers',
  pattern: '^/sites/[^/]+$',
  ...inOneList(siteList),
  tabs: SITE_TABS,
  name: siteName,
  crumbs: () => [{ href: '/sites', title: 'Virtual servers' }],
  isFixed: isDefault,
  overview,
  details,

  beforeAdd({ cfg, post }, key) {
    const root = post.get('document_root', '').trim();
    const errors = Object.entries({
      nick: nickError(cfg, `${key}!nick`, post.get('nick', '').trim()),
      document_root: path.isAbsolute(root) ? undefined : 'Enter a full path, which starts with a slash.',
    }).filter((pair): pair is [string, string] => pair[1] !== undefined);
    if (errors.length > 0) throw new ValidationError(Object.fromEntries(errors));
    post.set('document_root', path.resolve(root));
  },

  afterAdd: ({ draft, key }) => addSiteDefaults(draft.config, key),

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

function details(site: Entry, form: SettingsForm, tab: SettingsTab, names: string[]): Content | Promise<Content> {
  if (tab.id === 'rules') return ruleTables(site);
  if (tab.id === 'logging') {
    form.note(site.keyOf('logger!access_template'), macroList());
    return names.map((name) => card(undefined, form.only(site.key, name)));
  }
  if (tab.id === 'match' && isDefault(site) && !site.get('match')) {
    const text = 'The default virtual server answers for every host that no other one claims.';
    return card(undefined, emptyState('globe', 'No match needed', text));
  }
  if (tab.id === 'basics' && isDefault(site)) {
    const fixedName = new PropsTable().add('Name', 'default', 'It answers for every host that no other one claims.');
    const editable = names.filter((name) => name !== 'nick' && (name !== 'disabled' || !site.isEnabled));
    return card(undefined, [fixedName, form.only(site.key, ...editable)]);
  }
  return card(undefined, form.only(site.key, ...names));
}

async function overview(draft: Draft): Promise<Screen> {
  const listKey = siteList(draft).key;
  const all = siteEntries(draft);
  const fallback = all.find(isNamedDefault);
  const ordered = [...all.filter((site) => site !== fallback).reverse(), ...(fallback ? [fallback] : [])];
  const paged = new Paged(ordered, {
    href: '/sites',
    placeholder: 'Filter by name, host or root',
    textsOf: (site) => [
      siteName(site),
      site.get('document_root'),
      ...draft.config.entries(site.keyOf('match')).map(([, value]) => value),
    ],
  });
  const table = await entryTable(draft, sites, {
    listKey,
    entries: paged.shown,
    heading: 'Name',
    columns: {
      'Answers for': hostsOf,
      'Document root': (site) => html`<code>${site.get('document_root')}</code>`,
      Rules: (site) => draft.config.keys(site.keyOf('rule')).length,
    },
  });
  return {
    title: 'Virtual servers',
    intro: 'Host matches are tried from the top, then names. The default takes the rest.',
    actions: [wizardLink('/wizards'), addEntryButton(draft, sites, listKey, ['nick', 'document_root'])],
    body: paged.around(table, emptyState('globe', 'No virtual servers', 'Add one named “default” to start with.')),
  };
}
