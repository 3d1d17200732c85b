import { type Content, html } from '../../ctk/index.ts';
import { engineReport } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { sourceState, troubleFirst } from '../monitor/tables.ts';
import { type Collection, inOneList } from './collection.ts';
import { abridge, type Entry, sourceEntries, sourceList, sourceName } from './entries.ts';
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
    const stateOf = await liveStates(draft);
    const columns = {
      ...(stateOf && { State: (source: Entry) => stateOf(source) ?? 'Not saved yet' }),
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

  async details(source, form) {
    const state = (await liveStates(source.draft))?.(source);
    const keys = rulesUsing(source);
    const users = keys.length > 0 ? ruleLinks(source, keys) : html`<p class="ctk-help">No rule uses this source.</p>`;
    return [state && card('State', state), card(undefined, form.except(source.key)), card('Used by', users)];
  },

  afterAdd: (source) => void source.draft.config.set(source.keyOf('type'), 'host'),
  afterClone: (copy) => void copy.draft.config.set(copy.keyOf('nick'), `${sourceName(copy)} copy`),

  obstacle: dependantsOf,
  beforeDelete: removeReferences,
};

/** What the running server knows of each source. Undefined if none runs, or it does not answer: editing must go on. */
async function liveStates(draft: Draft): Promise<((source: Entry) => Content) | undefined> {
  const report = await engineReport(draft.fleet ?? draft.file, { period: '5min' }).catch(() => undefined);
  if (!report || (draft.fleet && report.workers.length === 0)) return undefined;
  return (source) => {
    const atAddress = report.sources.filter(({ address }) => address === source.get('host'));
    const own = atAddress.filter(({ id }) => id === source.node.name);
    // In a fleet, each node has its own view of a source. The worst is shown.
    const states = own.length > 0 ? own : atAddress;
    const [live] = troubleFirst(states);
    if (!live) return undefined;
    const alike = states.flatMap(({ state, node }) => (state === live.state && node) || []);
    const where = alike.length > 0 && html`<small>On ${abridge([...new Set(alike)])}</small>`;
    return html`<div class="figures">${sourceState(live)}${where}</div>`;
  };
}
