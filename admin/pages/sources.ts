import { type Content, html, Link, List } from '../../ctk/index.ts';
import { fieldAt, parentOf } from '../forms/schema.ts';
import type { Collection } from './collection.ts';
import { type Entry, placeOf, sourceEntries, sourceName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { card, count, emptyState } from './parts.ts';

/** The keys that name a source. Under a handler that this version lacks, they are known by their shape. */
function referencesTo({ draft: { config }, node }: Entry): string[] {
  const isReference = (key: string): boolean =>
    /!balancer!source![^!]+$/.test(key) || fieldAt(config, key)?.meta.references === 'source';
  return config.entries('vserver').flatMap(([key, value]) => (value === node.name && isReference(key) ? key : []));
}

function ruleLinks({ draft }: Entry, keys: readonly string[]): Content {
  const list = new List();
  for (const place of keys.flatMap((key) => placeOf(draft, key) ?? [])) list.add(new Link(place.href, place.title));
  return list;
}

export const sources: Collection = {
  path: 'sources',
  noun: 'source',
  pattern: '^/sources/.+$',
  lists: (draft) => [{ key: 'source', href: '/sources', entries: () => sourceEntries(draft) }],
  name: sourceName,
  crumbs: () => [{ href: '/sources', title: 'Sources' }],

  async overview(draft) {
    const entries = sourceEntries(draft);
    const columns = {
      Address: (source: Entry) => html`<code>${source.get('host')}</code>`,
      'Used by': (source: Entry) => count(referencesTo(source).length, 'rule'),
    };
    const none = emptyState(
      'plug',
      'No sources yet',
      'Add the address of your application, then pass requests to it with a rule.',
    );
    return {
      title: 'Sources',
      intro: 'The applications that rules pass requests to.',
      actions: addEntryButton(draft, sources, 'source', ['nick', 'host']),
      body:
        entries.length > 0
          ? await entryTable(draft, sources, { listKey: 'source', entries, heading: 'Name', columns })
          : card(undefined, none),
    };
  },

  details(source, form) {
    const keys = referencesTo(source);
    const users =
      keys.length > 0 ? ruleLinks(source, keys) : html`<p class="ctk-help">No rule passes requests to this source.</p>`;
    return [card(undefined, form.except(source.key)), card('Used by', users)];
  },

  afterAdd: ({ config }, key) => void config.set(`${key}!type`, 'host'),
  afterClone: (copy) => void copy.draft.config.set(copy.keyOf('nick'), `${sourceName(copy)} copy`),

  obstacle(source) {
    const { config } = source.draft;
    const isOnly = (key: string): boolean =>
      config.entries(parentOf(key)).every(([, value]) => value === source.node.name);
    const dependants = referencesTo(source).filter(isOnly);
    if (dependants.length === 0) return undefined;
    return {
      reason: `It is the only source of ${count(dependants.length, 'rule')}.`,
      details: ruleLinks(source, dependants),
    };
  },

  beforeDelete(source) {
    for (const key of referencesTo(source)) source.draft.config.pop(key);
  },
};
