import type { Draft } from '../changes/draft.ts';
import { findInManual, findPages, findWizards } from './in-admin.ts';
import { findOwners, findSettings } from './in-config.ts';
import type { Hit, Query } from './query.ts';

interface Group {
  id: string;
  title: string;
  icon: string;
  find(draft: Draft, query: Query): Hit[];
}

/** In the order that settles a tie. */
const GROUPS: readonly Group[] = [
  { id: 'pages', title: 'Pages', icon: 'layout-dashboard', find: ({ fleet }, query) => findPages(query, !!fleet) },
  { id: 'sites', title: 'Virtual servers', icon: 'globe', find: (draft, query) => findOwners(draft, 'site', query) },
  { id: 'rules', title: 'Rules', icon: 'route', find: (draft, query) => findOwners(draft, 'rule', query) },
  { id: 'sources', title: 'Sources', icon: 'plug', find: (draft, query) => findOwners(draft, 'source', query) },
  { id: 'ports', title: 'Ports', icon: 'ethernet-port', find: (draft, query) => findOwners(draft, 'port', query) },
  { id: 'mime', title: 'MIME types', icon: 'file-type', find: (draft, query) => findOwners(draft, 'mime', query) },
  { id: 'settings', title: 'Settings', icon: 'settings', find: findSettings },
  { id: 'wizards', title: 'Wizards', icon: 'wand-sparkles', find: (_, query) => findWizards(query) },
  { id: 'manual', title: 'Manual', icon: 'book-open', find: (_, query) => findInManual(query) },
];

export type Found = Group & { hits: Hit[] };

/** The groups that have hits, the best first, and so within each. `only` is the id of one group. */
export function search(draft: Draft, query: Query, only?: string): Found[] {
  const best = ({ hits }: Found): number => hits[0]?.score ?? 0;
  return GROUPS.filter(({ id }) => query.terms.length > 0 && (!only || id === only))
    .map((group) => ({ ...group, hits: group.find(draft, query).sort((a, b) => b.score - a.score) }))
    .filter(({ hits }) => hits.length > 0)
    .sort((a, b) => best(b) - best(a));
}
