// The table of a virtual server's rules.
import { Checkbox, type Content, html, Icon, Link, Submitter } from '../../ctk/index.ts';
import { fieldAt, findModule } from '../forms/schema.ts';
import { actionUrl } from './collection.ts';
import { describeModule, type Entry, type EntryList, entriesOf, ruleList, ruleName, userRuleList } from './entries.ts';
import { addEntryButton, entryTable } from './entry-table.ts';
import { card, emptyState } from './parts.ts';
import { hasSignOn, isDefaultRule, isFinal } from './rule-order.ts';
import { rules } from './rules.ts';

const isAllowed = (value: string | undefined): boolean => /^(allow|1)$/i.test(value ?? '');
const joined = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(', ');
const EXPIRIES = new Map([
  ['epoch', 'At once'],
  ['max', 'Never'],
]);

/** What a rule sets, by column. A column that no rule of the list uses is left out. */
const SUMMARIES: Record<string, (rule: Entry) => string | false | undefined> = {
  Auth: (rule) => joined(validatorOf(rule), hasSignOn(rule) && 'SSO', rule.get('allow_from') && 'Some addresses'),
  Limit: (rule) => rule.get('rate_limit!requests') && `${rule.get('rate_limit!requests')}/${periodOf(rule)}\u00a0s`,
  Root: (rule) => rule.get('document_root') && 'Own',
  Secure: (rule) => rule.isOn('only_secure') && 'HTTPS only',
  Encoders: (rule) =>
    joined(
      ...['Brotli', 'gzip', 'deflate'].map((name) => {
        const value = rule.get(`encoder!${name.toLowerCase()}`);
        return value && (isAllowed(value) ? name : `no ${name}`);
      }),
    ),
  Cache: (rule) => rule.get('flcache') && (isAllowed(rule.get('flcache')) ? 'Allowed' : 'Forbidden'),
  Expiry(rule) {
    const kind = rule.get('expiration')?.toLowerCase() ?? '';
    return kind === 'time' ? rule.get('expiration!time')?.replace(/\d$/, '$& s') : EXPIRIES.get(kind);
  },
  Timeout: (rule) => rule.get('timeout') && `${rule.get('timeout')} s`,
  Shaping: (rule) => Number(rule.get('rate')) > 0 && `${rule.get('rate')} B/s`,
  Log: (rule) => rule.isOn('no_log') && 'Skipped',
};

function periodOf(rule: Entry): unknown {
  return rule.get('rate_limit!period') ?? fieldAt(rule.draft.config, rule.keyOf('rate_limit!period'))?.fallback;
}

function validatorOf(rule: Entry): string | undefined {
  const slot = fieldAt(rule.draft.config, rule.keyOf('auth'));
  return (slot?.type === 'slot' && findModule(slot, rule.get('auth'))?.title) || rule.get('auth');
}

export async function ruleTables(site: Entry): Promise<Content> {
  const forUsers = userRuleList(site);
  const wizards = wizardLink(`/wizards?${new URLSearchParams({ site: site.slug })}`);
  return [
    await ruleTable(ruleList(site), 'Tried from the top. The first final rule that matches decides.', wizards),
    (site.get('user_dir') || site.draft.config.has(forUsers.key)) &&
      (await ruleTable(forUsers, 'For /~name/, these are used instead.')),
  ];
}

export function wizardLink(href: string): Content {
  return new Link(href, [new Icon('wand-sparkles'), 'Use a wizard'], { variant: 'default' });
}

async function ruleTable(list: EntryList, intro: string, wizards?: Content): Promise<Content> {
  const { draft, key: listKey } = list;
  const entries = entriesOf(list).reverse();
  const used = Object.entries(SUMMARIES).filter(([, summary]) => entries.some(summary));
  const table = await entryTable(draft, rules, {
    listKey,
    entries,
    heading: 'Match',
    columns: {
      Handler: (rule) => describeModule(draft, rule.keyOf('handler')) ?? 'No handler',
      ...Object.fromEntries(used),
      Final: finalSwitch,
    },
  });
  const add = addEntryButton(draft, rules, listKey, ['match', 'handler']);
  const none = emptyState('route', 'No rules', 'Until a rule has a handler, every request is refused.');
  return [
    html`<div class="subheading above-list"><p>${intro}</p><div class="actions">${wizards}${add}</div></div>`,
    entries.length > 0 ? table : card(undefined, none),
  ];
}

function finalSwitch(rule: Entry): Content {
  if (isDefaultRule(rule)) return undefined;
  const id = `final-${rule.draft.identities.token(rule.node)}`;
  const label = `Final: ${ruleName(rule)}`;
  const box = new Checkbox({ id, name: 'final', checked: isFinal(rule), role: 'switch', 'aria-label': label });
  return new Submitter(actionUrl(rule.draft, rules, 'final', rule.key), { id: `${id}--form` }).add(box);
}
