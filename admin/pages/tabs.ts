// Which tab of which page has each setting. The URL names the open tab, and only that one is rendered.
import { type Content, html, Link, request } from '../../ctk/index.ts';
import { badge } from './parts.ts';

export interface SettingsTab {
  /** As in `?tab=logging`. */
  id: string;
  title: string;
  /** The settings that it has, in the order shown. A final `*` stands for any ending. */
  names: readonly string[];
}

/** Takes each setting that no other tab names, so that a new key in a schema has a place. Hidden while it has none. */
export const OTHER_TAB: SettingsTab = { id: 'other', title: 'Other', names: [] };

export const SITE_TABS: readonly SettingsTab[] = [
  { id: 'rules', title: 'Rules', names: ['rule'] },
  {
    id: 'basics',
    title: 'Basics',
    names: [
      'nick',
      'document_root',
      'directory_index',
      'disabled',
      'keepalive',
      'post_max_len',
      'evhost',
      'user_dir',
      'collector',
    ],
  },
  { id: 'match', title: 'Host match', names: ['match'] },
  { id: 'errors', title: 'Errors', names: ['error_handler'] },
  { id: 'logging', title: 'Logging', names: ['logger', 'error_writer'] },
  { id: 'security', title: 'Security', names: ['auto_https', 'ssl_*', 'hsts'] },
];

export const RULE_TABS: readonly SettingsTab[] = [
  { id: 'rule', title: 'Rule', names: ['match', 'match!final', 'disabled'] },
  { id: 'handler', title: 'Handler', names: ['handler', 'document_root'] },
  { id: 'transforms', title: 'Transforms', names: ['encoder', 'header_op'] },
  { id: 'caching', title: 'Caching', names: ['expiration', 'flcache'] },
  { id: 'security', title: 'Security', names: ['allow_from', 'only_secure', 'no_log', 'auth', 'forward_auth'] },
  { id: 'restrictions', title: 'Restrictions', names: ['rate_limit', 'timeout', 'rate'] },
];

export const MIME_TAB: SettingsTab = { id: 'mime', title: 'MIME types', names: [] };
export const ICONS_TAB: SettingsTab = { id: 'icons', title: 'Icons', names: [] };
/** Has the options below `server!tls`. The switch itself is on the Network tab. */
export const TLS_TAB: SettingsTab = { id: 'tls', title: 'TLS', names: [] };

export const GENERAL_TABS: readonly SettingsTab[] = [
  {
    id: 'network',
    title: 'Network',
    names: ['timeout', 'ipv6', 'tls', 'http2', 'trusted_proxies', 'server_tokens', 'collector', 'post_track'],
  },
  { id: 'certificates', title: 'Automatic HTTPS', names: ['acme', 'certificates_dir'] },
  { id: 'permissions', title: 'Permissions', names: ['user', 'group', 'chroot'] },
  MIME_TAB,
  ICONS_TAB,
];

export const ADVANCED_TABS: readonly SettingsTab[] = [
  {
    id: 'connections',
    title: 'Connections',
    names: ['keepalive', 'keepalive_max_requests', 'chunked_encoding', 'drain_time'],
  },
  { id: 'resources', title: 'Resources', names: ['thread_number', 'listen_queue', 'log_flush_lapse'] },
  { id: 'files', title: 'Special files', names: ['pid_file', 'themes_dir'] },
  TLS_TAB,
];

function covers(pattern: string, name: string): boolean {
  return pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
}

/** The tab that names a key's first part. The key is relative to the entry, or to `server`. */
export function tabNaming(tabs: readonly SettingsTab[], key: string): SettingsTab | undefined {
  const [name = ''] = key.toLowerCase().split('!');
  return tabs.find(({ names }) => names.some((pattern) => covers(pattern, name)));
}

/** Those of `names` that are on the tab, in its order. */
export function namesOn(tab: SettingsTab, tabs: readonly SettingsTab[], names: readonly string[]): string[] {
  if (tab === OTHER_TAB) return names.filter((name) => !tabNaming(tabs, name));
  return tab.names.flatMap((pattern) => names.filter((name) => covers(pattern, name)));
}

/** The tab that the URL names, or else the first. */
export function openTab(tabs: readonly SettingsTab[]): SettingsTab {
  return tabs.find(({ id }) => id === request.query.get('tab')) ?? tabs[0] ?? OTHER_TAB;
}

/** Links to a page's tabs. `faulty` has the tab of each error. */
export function tabBar(
  href: string,
  tabs: readonly SettingsTab[],
  faulty: readonly (SettingsTab | undefined)[],
): Content {
  const open = openTab(tabs);
  const links = tabs.map((tab) => {
    const errors = faulty.filter((each) => each === tab).length;
    return new Link(`${href}?tab=${tab.id}`, [tab.title, errors > 0 && badge(String(errors), 'error')], {
      id: `tab-${tab.id}`,
      title: errors > 0 ? 'Has errors' : undefined,
      'aria-current': tab === open ? 'true' : undefined,
    });
  });
  return html`<nav class="page-tabs" aria-label="Tabs">${links}</nav>`;
}
