import { type ConfigNode, parseFlag } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { fieldAt, findModule, isScalar, isSecret, keyOf } from '../forms/schema.ts';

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
    return !parseFlag(this.get('disabled') ?? '');
  }

  keyOf(name: string): string {
    return keyOf(this.draft.config, this.key, name);
  }

  get(name: string): string | undefined {
    return this.draft.config.get(this.keyOf(name)) || undefined;
  }
}

/** Lowest number first. */
export function entriesAt(draft: Draft, key: string, listHref: string, owner?: Entry): Entry[] {
  const nodes = draft.config.keys(key).flatMap((name) => draft.config.node(`${key}!${name}`) ?? []);
  return nodes.map((node) => new Entry(draft, node, listHref, owner));
}

export const siteEntries = (draft: Draft): Entry[] => entriesAt(draft, 'vserver', '/sites');
export const ruleEntries = (site: Entry): Entry[] =>
  entriesAt(site.draft, site.keyOf('rule'), `${site.href}/rules`, site);
export const userRuleEntries = (site: Entry): Entry[] =>
  entriesAt(site.draft, `${site.keyOf('user_dir')}!rule`, `${site.href}/user-rules`, site);
export const sourceEntries = (draft: Draft): Entry[] => entriesAt(draft, 'source', '/sources');
export const portEntries = (draft: Draft): Entry[] => entriesAt(draft, keyOf(draft.config, 'server', 'bind'), '/ports');

export const siteName = (site: Entry): string => site.get('nick') ?? `Virtual server ${site.node.name}`;
export const sourceName = (source: Entry): string =>
  source.get('nick') ?? source.get('host') ?? `Source ${source.node.name}`;
export const portName = (port: Entry): string => port.get('path') ?? `Port ${port.get('port') ?? 'without a number'}`;
export const ruleName = (rule: Entry): string =>
  describeModule(rule.draft, rule.keyOf('match')) ?? 'Rule without a match';

/** A module and its main options in a few words, such as "Directory /docs". */
export function describeModule(draft: Draft, key: string): string | undefined {
  const { config } = draft;
  const [name, slot] = [config.get(key), fieldAt(config, key)];
  const module = slot?.type === 'slot' ? findModule(slot, name) : undefined;
  if (!module) return name;

  const operand = (side: string): string => {
    const text = describeModule(draft, `${key}!${side}`) ?? '…';
    return config.has(`${key}!${side}!left`) ? `(${text})` : text;
  };
  if (config.has(`${key}!left`) || name === 'and' || name === 'or') {
    return `${operand('left')} ${name === 'and' ? 'and' : 'or'} ${operand('right')}`;
  }
  if (name === 'not') return `Not ${operand('right')}`;

  const values = config.entries(key).flatMap(([each, value]) => {
    const field = fieldAt(config, each);
    const isTelling =
      field && field.type !== 'flag' && isScalar(field) && field.fallback === undefined && !field.meta.advanced;
    if (!isTelling || each.startsWith(`${key}!env!`) || isSecret(config, each, value)) return [];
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
