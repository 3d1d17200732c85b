import { type Content, html, PropsTable, parseFlag } from '../../ctk/index.ts';
import { fallThroughWithoutHandler } from '../forms/modules.ts';
import { parentOf } from '../forms/schema.ts';
import type { Collection } from './collection.ts';
import { describeModule, type Entry, ruleEntries, ruleName, siteEntries, siteName } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { badge, card, emptyState } from './parts.ts';

function isDefault(rule: Entry): boolean {
  const lowest = rule.owner && rule.draft.config.keys(rule.owner.keyOf('rule'))[0];
  return rule.get('match') === 'default' && rule.node.name === lowest;
}

export const rules: Collection = {
  path: 'rules',
  noun: 'rule',
  pattern: '^/sites/[^/]+/rules/[^/]+$',
  lists: (draft) =>
    siteEntries(draft).map((site) => ({
      key: site.keyOf('rule'),
      href: `${site.href}/rules`,
      entries: () => ruleEntries(site),
    })),
  name: ruleName,
  crumbs: ({ owner }) => [
    { href: '/sites', title: 'Virtual servers' },
    ...(owner ? [{ href: owner.href, title: siteName(owner) }] : []),
  ],
  isFixed: isDefault,

  details(rule, form) {
    const everything = new PropsTable().add('Match', 'Everything', 'The default rule takes what no rule above it has.');
    return [
      card('When', isDefault(rule) ? everything : form.only(rule.key, 'match', 'match!final')),
      card('Then', form.only(rule.key, 'handler')),
      card('Root and access', form.except(rule.key, 'match', 'match!final', 'handler', 'disabled')),
    ];
  },

  afterAdd({ config }, key) {
    fallThroughWithoutHandler(config, key);
    // On top, a final rule would get round the rules there that restrict requests and pass them on.
    const list = parentOf(key);
    const isFinal = (name: string): boolean => parseFlag(config.get(`${list}!${name}!match!final`, '')) !== false;
    const names = config.keys(list).filter((name) => /^\d+$/.test(name));
    const added = names.pop();
    if (added && isFinal(added)) config.reorder(list, names.toSpliced(names.findLastIndex(isFinal) + 1, 0, added));
  },

  // The copy goes on top, where it would come before every rule that protects something.
  afterClone: (copy) => void copy.draft.config.set(copy.keyOf('disabled'), true),
};

export async function ruleList(site: Entry): Promise<Content> {
  const { draft } = site;
  const listKey = site.keyOf('rule');
  const entries = ruleEntries(site).reverse();
  const table = await entryTable(draft, rules, {
    listKey,
    entries,
    heading: 'When',
    columns: {
      Then: (rule) => describeModule(draft, rule.keyOf('handler')) ?? 'No handler',
      Notes: (rule) => [
        parseFlag(rule.get('match!final') ?? '') === false && badge('Continues'),
        rule.get('allow_from') && badge('Restricted'),
        rule.get('document_root') && badge('Own root'),
      ],
    },
  });
  const add = addEntryButton(draft, rules, listKey, ['match', 'handler']);
  const none = emptyState('route', 'No rules', 'Until a rule has a handler, every request is refused.');
  return [
    html`<div class="subheading"><p>Tried from the top. The first final rule that matches decides.</p>${add}</div>`,
    entries.length > 0 ? table : card(undefined, none),
  ];
}
