import { html } from '../../ctk/index.ts';
import type { Collection } from './collection.ts';
import { type Entry, sourceEntries, sourceName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { card, count, emptyState } from './parts.ts';
import { dependantsOf, referencesTo, removeReferences, ruleLinks } from './references.ts';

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

  obstacle: dependantsOf,
  beforeDelete: removeReferences,
};
