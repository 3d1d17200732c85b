import { type App, type Content, type Context, html, Link, Notice, PropsTable } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { staleRequest } from '../changes/identities.ts';
import { fallThroughWithoutHandler, replaceModule } from '../forms/modules.ts';
import { fieldAt, isWithin } from '../forms/schema.ts';
import { passwordUsersLink } from '../passwords/link.ts';
import type { Collection } from './collection.ts';
import {
  type Entry,
  entryHolding,
  entryWithSlug,
  ruleHolding,
  ruleList,
  ruleName,
  siteList,
  siteName,
  userRuleList,
} from './entries.ts';
import { card } from './parts.ts';
import {
  isDefaultRule,
  isFinal,
  moveAbove,
  placeSafely,
  refuses,
  refusingBelow,
  restrictingBelow,
} from './rule-order.ts';
import { RULE_TABS } from './tabs.ts';

const MOST_NAMED = 3;

export const rules: Collection = {
  path: 'rules',
  noun: 'rule',
  help: 'admin/settings#rules',
  pattern: '^/sites/[^/]+/(?:user-)?rules/[^/]+$',
  tabs: RULE_TABS,
  name: ruleName,
  crumbs: ({ owner }) => [
    { href: '/sites', title: 'Virtual servers' },
    ...(owner ? [{ href: owner.href, title: siteName(owner) }] : []),
  ],
  isFixed: isDefaultRule,

  locate(draft, path) {
    const [, , siteSlug = '', kind, slug = ''] = path.split('/');
    const site = entryWithSlug(siteList(draft), siteSlug);
    return site && [kind === 'rules' ? ruleList(site) : userRuleList(site), slug];
  },

  listOf(draft, key) {
    const site = entryHolding(siteList(draft), key);
    return site && [ruleList(site), userRuleList(site)].find((list) => isWithin(key, list.key));
  },

  details(rule, form, tab, names) {
    form.note(rule.keyOf('auth!passwdfile'), passwordUsersLink(rule.draft, rule.keyOf('auth')));
    const everything = new PropsTable().add('Match', 'Everything', 'The default rule takes what no rule above it has.');
    const fields =
      tab.id === 'rule' && isDefaultRule(rule)
        ? [everything, !rule.isEnabled && form.only(rule.key, 'disabled')]
        : form.unfolded(rule.key, ...names);
    return [protectionNotice(rule, tab.id === 'rule'), card(undefined, fields)];
  },

  afterAdd(rule) {
    fallThroughWithoutHandler(rule.draft.config, rule.key);
    placeSafely(rule);
  },

  afterClone(copy, original) {
    const { config } = copy.draft;
    const [key, slot] = [copy.keyOf('match'), fieldAt(config, copy.keyOf('match'))];
    if (copy.get('match') === 'default' && slot?.type === 'slot') {
      replaceModule(config, key, slot, 'request');
      config.set(`${key}!request`, '/.*');
    }
    // Until it is edited, it would only take its original's requests.
    config.set(copy.keyOf('disabled'), true);
    moveAbove(copy, original);
  },
};

/** Says so when the rule comes before one that protects the same requests, or is kept non-final for such a rule. */
function protectionNotice(rule: Entry, explainsFinal: boolean): Content {
  const restricting = restrictingBelow(rule);
  const skipped = [...refusingBelow(rule), ...(isFinal(rule) && !refuses(rule) ? restricting : [])];
  if (skipped.length > 0) {
    const text = html`Requests that match this rule get past the protection of ${linksTo(skipped)}. If they should not, move this rule down.`;
    return new Notice('warning', text, { id: 'protection' });
  }
  if (!explainsFinal || isFinal(rule) || restricting.length === 0) return undefined;
  const text = html`This rule is not final, so that the restrictions of ${linksTo(restricting)} still apply.`;
  return new Notice('information', text, { id: 'protection' });
}

function linksTo(others: readonly Entry[]): Content {
  const unique = [...new Map(others.map((rule) => [rule.node, rule])).values()];
  const links = unique
    .slice(0, MOST_NAMED)
    .map((rule, index) => [index > 0 && ', ', new Link(rule.href, ruleName(rule))]);
  return [links, unique.length > MOST_NAMED && ` and ${unique.length - MOST_NAMED} more`];
}

/** The switch in the list of rules. */
export function publishFinalSwitch(app: App, draft: Draft): void {
  const handle = ({ request, post }: Context): void => {
    const key = draft.identities.anchoredKey(request);
    const site = entryHolding(siteList(draft), key);
    const rule = site && ruleHolding(site, key);
    if (rule?.key !== key) throw staleRequest();
    draft.config.set(rule.keyOf('match!final'), post.get('final') === '1' ? '' : false);
  };
  app.publish('^/actions/rules/final$', handle, { method: 'POST' });
}
