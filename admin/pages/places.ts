import type { Draft } from '../changes/draft.ts';
import { fieldAt, isWithin } from '../forms/schema.ts';
import {
  type Entry,
  entryHolding,
  portList,
  portName,
  ruleHolding,
  ruleName,
  siteList,
  siteName,
  sourceList,
  sourceName,
} from './entries.ts';
import {
  ADVANCED_TABS,
  GENERAL_TABS,
  ICONS_TAB,
  MIME_TAB,
  OTHER_TAB,
  RULE_TABS,
  type SettingsTab,
  SITE_TABS,
  TLS_TAB,
  tabNaming,
} from './tabs.ts';

export interface Place {
  href: string;
  title: string;
}

/**
 * Where a key is edited: a URL that opens its page and tab at its field, or at the nearest one. It costs the same
 * however many sites there are.
 *
 * @example placeOf(draft, 'vserver!10!logger') // { href: '/sites/10?tab=logging&field=logger', title: 'shop.test' }
 */
export function placeOf(draft: Draft, key: string): Place | undefined {
  const section = key.split('!', 1)[0]?.toLowerCase();
  if (section === 'vserver') return placeInSites(draft, key);
  if (section === 'source') {
    const source = entryHolding(sourceList(draft), key);
    return source ? placeIn(source, key, sourceName(source)) : { href: '/sources', title: 'Sources' };
  }
  if (isWithin(key.toLowerCase(), 'server!bind')) {
    const port = entryHolding(portList(draft), key);
    return port ? placeIn(port, key, portName(port)) : { href: '/ports', title: 'Ports' };
  }
  if (section !== 'server' && section !== 'mime' && section !== 'icons') return undefined;

  const tab = settingsTabOf(draft, key);
  if (!tab) return { href: '/settings', title: 'General' };
  const [href, page] = GENERAL_TABS.includes(tab) ? ['/settings', 'General'] : ['/advanced', 'Advanced'];
  return { href: withQuery(href, tab, key), title: `${page} › ${tab.title}` };
}

function placeInSites(draft: Draft, key: string): Place {
  const site = entryHolding(siteList(draft), key);
  if (!site) return { href: '/sites', title: 'Virtual servers' };
  const rule = ruleHolding(site, key);
  if (!rule) return placeIn(site, key, siteName(site), SITE_TABS);
  return placeIn(rule, key, `${siteName(site)} › ${ruleName(rule)}`, RULE_TABS);
}

/** The field is named relative to its entry, so that the URL outlives a renumbering. */
function placeIn(entry: Entry, key: string, title: string, tabs?: readonly SettingsTab[]): Place {
  const name = key.slice(entry.key.length + 1);
  return { href: name ? withQuery(entry.href, tabs && entryTabOf(entry, tabs, key), name) : entry.href, title };
}

function withQuery(href: string, tab: SettingsTab | undefined, field: string): string {
  const query = new URLSearchParams(tab ? { tab: tab.id, field } : { field });
  return `${href}?${String(query).replaceAll('%21', '!')}`;
}

/** Undefined for a key that no tab can show, such as a misspelt one. */
export function entryTabOf(entry: Entry, tabs: readonly SettingsTab[], key: string): SettingsTab | undefined {
  const name = key.slice(entry.key.length + 1);
  return tabNaming(tabs, /^user_dir!rule\b/i.test(name) ? 'rule' : name) ?? otherTab(entry.draft, entry.key, name);
}

/** The tab of General or Advanced that has a key. */
export function settingsTabOf(draft: Draft, key: string): SettingsTab | undefined {
  const lower = key.toLowerCase();
  if (isWithin(lower, 'mime')) return MIME_TAB;
  if (isWithin(lower, 'icons')) return ICONS_TAB;
  if (lower.startsWith('server!tls!')) return TLS_TAB;
  const name = lower.slice('server!'.length);
  return tabNaming([...GENERAL_TABS, ...ADVANCED_TABS], name) ?? otherTab(draft, 'server', name);
}

function otherTab({ config }: Draft, prefix: string, name: string): SettingsTab | undefined {
  const field = fieldAt(config, `${prefix}!${name.split('!', 1)[0]}`);
  return field && !field.meta.inert ? OTHER_TAB : undefined;
}
