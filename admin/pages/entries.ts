import { type Config, type ConfigNode, parseFlag } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { fieldAt, findModule, isScalar, isSecret, keyOf } from '../forms/schema.ts';
import { DOTFILES, guardedPath, PHP_SOURCE } from '../wizards/steps/keys.ts';

/** A virtual server, a rule, a source or a port of the draft. */
export class Entry {
  /** Its page. It stays the same when the entry is renumbered. */
  readonly href: string;

  constructor(
    readonly draft: Draft,
    readonly node: ConfigNode,
    readonly listHref: string,
    readonly owner?: Entry,
  ) {
    this.href = `${listHref}/${encodeURIComponent(this.slug)}`;
  }

  get slug(): string {
    return this.draft.identities.slug(this.node, this.listHref);
  }

  get key(): string {
    return this.node.key;
  }

  get isEnabled(): boolean {
    return !this.isOn('disabled');
  }

  /** Whether a switch is on. `fallback` is for one that is not set. */
  isOn(name: string, fallback = false): boolean {
    return parseFlag(this.get(name) ?? '') ?? fallback;
  }

  keyOf(name: string): string {
    return keyOf(this.draft.config, this.key, name);
  }

  get(name: string): string | undefined {
    return this.draft.config.get(this.keyOf(name)) || undefined;
  }
}

/** One list of entries: there is one of virtual servers, and one of rules for each of those. */
export interface EntryList {
  draft: Draft;
  key: string;
  href: string;
  owner?: Entry;
}

const sectionList = (draft: Draft, name: string, href: string): EntryList => ({
  draft,
  key: keyOf(draft.config, '', name),
  href,
});
const listOfSite = (owner: Entry, name: string, path: string): EntryList => ({
  draft: owner.draft,
  key: owner.keyOf(name),
  href: `${owner.href}/${path}`,
  owner,
});

export const siteList = (draft: Draft): EntryList => sectionList(draft, 'vserver', '/sites');
export const sourceList = (draft: Draft): EntryList => sectionList(draft, 'source', '/sources');
export const portList = (draft: Draft): EntryList => sectionList(draft, 'server!bind', '/ports');
export const ruleList = (site: Entry): EntryList => listOfSite(site, 'rule', 'rules');
export const userRuleList = (site: Entry): EntryList => listOfSite(site, 'user_dir!rule', 'user-rules');

/** Lowest number first. */
export function entriesOf({ draft, key, href, owner }: EntryList): Entry[] {
  const children = draft.config.node(key)?.children;
  const nodes = draft.config.keys(key).flatMap((name) => children?.get(name) ?? []);
  return nodes.map((node) => new Entry(draft, node, href, owner));
}

/** The entry that is, or holds, a key. */
export function entryHolding({ draft, key: listKey, href, owner }: EntryList, key: string): Entry | undefined {
  if (!key.toLowerCase().startsWith(`${listKey.toLowerCase()}!`)) return undefined;
  const [name = ''] = key.slice(listKey.length + 1).split('!', 1);
  const node = draft.config.node(listKey)?.children.get(name);
  return node && new Entry(draft, node, href, owner);
}

export function ruleHolding(site: Entry, key: string): Entry | undefined {
  return entryHolding(ruleList(site), key) ?? entryHolding(userRuleList(site), key);
}

/** The entry that a URL names. The list is searched only for one that has been renumbered. */
export function entryWithSlug(list: EntryList, slug: string): Entry | undefined {
  const numbered = entryHolding(list, `${list.key}!${slug}`);
  return numbered?.slug === slug ? numbered : entriesOf(list).find((entry) => entry.slug === slug);
}

export const siteEntries = (draft: Draft): Entry[] => entriesOf(siteList(draft));
export const ruleEntries = (site: Entry): Entry[] => entriesOf(ruleList(site));
export const userRuleEntries = (site: Entry): Entry[] => entriesOf(userRuleList(site));
export const sourceEntries = (draft: Draft): Entry[] => entriesOf(sourceList(draft));
export const portEntries = (draft: Draft): Entry[] => entriesOf(portList(draft));

export const siteName = (site: Entry): string => site.get('nick') ?? `Virtual server ${site.node.name}`;
export const sourceName = (source: Entry): string =>
  source.get('nick') ?? source.get('host') ?? `Source ${source.node.name}`;
export const portName = (port: Entry): string => port.get('path') ?? `Port ${port.get('port') ?? 'without a number'}`;
export const ruleName = (rule: Entry): string =>
  describeModule(rule.draft, rule.keyOf('match')) ?? 'Rule without a match';

const NAMED_EXPRESSIONS = new Map([
  [DOTFILES, 'Dotfiles'],
  [PHP_SOURCE, 'PHP source'],
]);

/** Words for a match that a wizard wrote, whose expression few could read. */
function wizardsMatch(config: Config, key: string): string | undefined {
  if (config.get(key) === 'request') return NAMED_EXPRESSIONS.get(config.get(`${key}!request`, ''));
  const path = guardedPath((suffix) => config.get(key + suffix));
  return path && `Directory ${path}`;
}

/** Variables, and what a proxy does to headers and paths, say little about a handler. */
const DETAILS = /^!(?:env!|(?:in|out)_)/i;

/** A module and its main options in a few words, such as "Directory /docs". */
export function describeModule(draft: Pick<Draft, 'config'>, key: string): string | undefined {
  const { config } = draft;
  const [name, slot] = [config.get(key), fieldAt(config, key)];
  const module = slot?.type === 'slot' ? findModule(slot, name) : undefined;
  const known = module ? wizardsMatch(config, key) : name;
  if (!module || known) return known;

  const operand = (side: string): string => {
    const text = describeModule(draft, `${key}!${side}`) ?? '…';
    return config.has(`${key}!${side}!left`) && !wizardsMatch(config, `${key}!${side}`) ? `(${text})` : text;
  };
  if (config.has(`${key}!left`) || name === 'and' || name === 'or') {
    return `${operand('left')} ${name === 'and' ? 'and' : 'or'} ${operand('right')}`;
  }
  if (name === 'not') return `Not ${operand('right')}`;

  const values = config.entries(key).flatMap(([each, value]) => {
    const field = fieldAt(config, each);
    const isTelling =
      field && field.type !== 'flag' && isScalar(field) && field.fallback === undefined && !field.meta.advanced;
    if (!isTelling || field.meta.inert || DETAILS.test(each.slice(key.length)) || isSecret(config, each, value))
      return [];
    const { references } = field.meta;
    const names = references
      ? ['nick', 'host', 'port', 'path'].map((name) => config.get(`${references}!${value}!${name}`))
      : [];
    return names.find(Boolean) ?? value;
  });
  return [module.title, abridge(values)].join(' ').trim();
}

export function abridge(values: readonly string[]): string {
  return [...values.slice(0, 3), ...(values.length > 3 ? ['…'] : [])].join(', ');
}
