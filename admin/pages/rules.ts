import { type Content, html, PropsTable, parseFlag } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { fallThroughWithoutHandler } from '../forms/modules.ts';
import { parentOf } from '../forms/schema.ts';
import type { Collection, EntryList } from './collection.ts';
import {
  describeModule,
  type Entry,
  ruleEntries,
  ruleName,
  siteEntries,
  siteName,
  userRuleEntries,
} from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { badge, card, emptyState } from './parts.ts';

const THEN = ['handler', 'document_root'];
const ACCESS = ['allow_from', 'only_secure', 'auth'];

function isDefault(rule: Entry): boolean {
  const [lowest] = rule.draft.config.keys(parentOf(rule.key));
  return rule.get('match') === 'default' && rule.node.name === lowest;
}

function listsOf(site: Entry): [own: EntryList, forUsers: EntryList] {
  return [
    { key: site.keyOf('rule'), href: `${site.href}/rules`, entries: () => ruleEntries(site) },
    { key: `${site.keyOf('user_dir')}!rule`, href: `${site.href}/user-rules`, entries: () => userRuleEntries(site) },
  ];
}

export const rules: Collection = {
  path: 'rules',
  noun: 'rule',
  pattern: '^/sites/[^/]+/(?:user-)?rules/[^/]+$',
  lists: (draft) => siteEntries(draft).flatMap(listsOf),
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
      card('Then', form.only(rule.key, ...THEN)),
      card('Access', form.only(rule.key, ...ACCESS)),
      card('Response', form.except(rule.key, 'match', 'match!final', 'disabled', ...THEN, ...ACCESS)),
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

export async function ruleLists(site: Entry): Promise<Content> {
  const [own, forUsers] = listsOf(site);
  return [
    await ruleList(site.draft, own, 'Tried from the top. The first final rule that matches decides.'),
    site.get('user_dir') && (await ruleList(site.draft, forUsers, 'For /~name/, these are used instead.')),
  ];
}

async function ruleList(draft: Draft, list: EntryList, intro: string): Promise<Content> {
  const listKey = list.key;
  const entries = list.entries().reverse();
  const table = await entryTable(draft, rules, {
    listKey,
    entries,
    heading: 'When',
    columns: {
      Then: (rule) => describeModule(draft, rule.keyOf('handler')) ?? 'No handler',
      Notes: (rule) => [
        parseFlag(rule.get('match!final') ?? '') === false && badge('Continues'),
        rule.get('allow_from') && badge('Restricted'),
        rule.get('auth') && badge('Login'),
        parseFlag(rule.get('only_secure') ?? '') && badge('HTTPS only'),
        rule.get('document_root') && badge('Own root'),
      ],
    },
  });
  const add = addEntryButton(draft, rules, listKey, ['match', 'handler']);
  const none = emptyState('route', 'No rules', 'Until a rule has a handler, every request is refused.');
  return [
    html`<div class="subheading"><p>${intro}</p>${add}</div>`,
    entries.length > 0 ? table : card(undefined, none),
  ];
}
