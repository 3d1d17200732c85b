import { html } from '../../ctk/index.ts';
import { type Collection, inOneList } from './collection.ts';
import { type Entry, sourceEntries, sourceList, sourceName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { Paged } from './paged.ts';
import { card, count, emptyState } from './parts.ts';
import { dependantsOf, removeReferences, ruleLinks, rulesUsing } from './references.ts';

export const sources: Collection = {
  path: 'sources',
  noun: 'source',
  pattern: '^/sources/.+$',
  help: 'admin/settings#sources',
  ...inOneList(sourceList),
  name: sourceName,
  crumbs: () => [{ href: '/sources', title: 'Sources' }],

  async overview(draft) {
    const listKey = sourceList(draft).key;
    const paged = new Paged(sourceEntries(draft), {
      href: '/sources',
      placeholder: 'Filter by name or address',
      textsOf: (source) => [sourceName(source), source.get('host')],
    });
    const columns = {
      Address: (source: Entry) => html`<code>${source.get('host')}</code>`,
      Type: (source: Entry) => (source.get('type') === 'interpreter' ? 'Started by the server' : 'Already running'),
      'Used by': (source: Entry) => count(rulesUsing(source).length, 'rule'),
    };
    const none = emptyState(
      'plug',
      'No sources yet',
      'Add the address of your application, then pass requests to it with a rule.',
    );
    return {
      title: 'Sources',
      intro: 'The applications that rules pass requests to.',
      actions: addEntryButton(draft, sources, listKey, ['nick', 'host']),
      body: paged.around(
        await entryTable(draft, sources, { listKey, entries: paged.shown, heading: 'Name', columns }),
        none,
      ),
    };
  },

  details(source, form) {
    const keys = rulesUsing(source);
    const users =
      keys.length > 0 ? ruleLinks(source, keys) : html`<p class="ctk-help">No rule passes requests to this source.</p>`;
    return [card(undefined, form.except(source.key)), card('Used by', users)];
  },

  afterAdd: (source) => void source.draft.config.set(source.keyOf('type'), 'host'),
  afterClone: (copy) => void copy.draft.config.set(copy.keyOf('nick'), `${sourceName(copy)} copy`),

  obstacle: dependantsOf,
  beforeDelete: removeReferences,
};
