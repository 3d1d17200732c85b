import type { Draft } from '../changes/draft.ts';
import {
  type Entry,
  portEntries,
  portName,
  ruleEntries,
  ruleName,
  siteEntries,
  siteName,
  sourceEntries,
  sourceName,
  userRuleEntries,
} from './entries.ts';

export const SITE_TABS = ['Rules', 'Basics', 'Host match', 'Logging', 'Errors', 'HTTPS'] as const;
export type SiteTab = (typeof SITE_TABS)[number];

/** The tab of a virtual server's page that has the setting. */
export function tabOf(name: string): SiteTab {
  if (name === 'rule') return 'Rules';
  if (name === 'match') return 'Host match';
  if (name === 'logger' || name === 'error_writer') return 'Logging';
  if (name === 'error_handler') return 'Errors';
  return name === 'hsts' || name.startsWith('ssl_') ? 'HTTPS' : 'Basics';
}

/** The page on which a key is edited, and what to call it. */
export function placeOf(draft: Draft, key: string): { href: string; title: string } | undefined {
  const holding = (entries: Entry[]): Entry | undefined =>
    entries.find((entry) => `${key}!`.startsWith(`${entry.key}!`));
  const site = holding(siteEntries(draft));
  const rule = site && holding([...ruleEntries(site), ...userRuleEntries(site)]);
  if (rule) return { href: rule.href, title: `${siteName(site)} › ${ruleName(rule)}` };
  if (site) {
    const [name = ''] = key.slice(site.key.length + 1).split('!');
    const tab = tabOf(name.toLowerCase());
    return { href: `${site.href}#${tab.replace(' ', '_')}-${SITE_TABS.indexOf(tab) + 1}`, title: siteName(site) };
  }
  const [source, port] = [holding(sourceEntries(draft)), holding(portEntries(draft))];
  if (source) return { href: source.href, title: sourceName(source) };
  if (port) return { href: port.href, title: portName(port) };
  return /^server!(?!bind!)/.test(key) ? { href: '/settings', title: 'Settings' } : undefined;
}
