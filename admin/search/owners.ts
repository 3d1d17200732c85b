// What holds settings in the draft, each with the values that can be searched.
import { type Config, type ConfigNode, type Field, parseFlag } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { fieldAt, fieldNamed, fieldsOf, findModule, isSecret, keyOf, valueFieldOf } from '../forms/schema.ts';
import {
  type Entry,
  portEntries,
  portName,
  ruleEntries,
  ruleName,
  siteEntries,
  siteName,
  sourceEntries,
  sourceName,
  userRuleEntries,
} from '../pages/entries.ts';
import { type Text, texts } from './query.ts';

export type OwnerKind = 'site' | 'rule' | 'source' | 'port' | 'mime';

/** A key that is set. */
export interface Fact {
  key: string;
  label: string;
  /** Never a secret. */
  shown: string;
  /** If the key is a slot. */
  module?: string;
  texts: Text[];
}

export interface Owner {
  key: string;
  name(): string;
  /** The name of a rule's virtual server. */
  place?: string;
  isDisabled: boolean;
  /** What it is called by, as in "hsts shop". */
  names: Text[];
  facts: Fact[];
  /** What fills each of its slots, by the key from the owner down. */
  modules: Map<string, string>;
  /** Its names and its facts. */
  texts: Text[];
}

export type Owners = Record<OwnerKind, Owner[]> & {
  /** The keys that belong to the server as a whole. */
  general: Fact[];
};

const HIDDEN = '(hidden)';

const indexes = new WeakMap<ConfigNode, { revision: number; owners: Owners }>();

/** Worked out once for each state of the draft, and not for each letter typed. */
export function ownersIn(draft: Draft): Owners {
  const { root, revision } = draft.config;
  const known = indexes.get(root);
  const owners = known?.revision === revision ? known.owners : collect(draft);
  indexes.set(root, { revision, owners });
  return owners;
}

/** Whether a setting is a list of owners, whose keys are theirs and not its holder's. */
export function isOwnerList(name: string, field: Field): boolean {
  return field.type === 'map' && /^(vserver|rule|source|bind|mime)$/i.test(name);
}

function collect(draft: Draft): Owners {
  const { config } = draft;
  const owner = (node: ConfigNode, name: () => string, names: Text[], more?: Partial<Owner>): Owner => {
    const facts = factsBelow(config, node, fieldAt(config, node.key), '');
    return {
      key: node.key,
      name,
      names,
      facts,
      modules: new Map(
        facts.flatMap(({ key, module }) => (module ? [[key.slice(node.key.length + 1).toLowerCase(), module]] : [])),
      ),
      texts: [...names, ...facts.flatMap((fact) => fact.texts)],
      isDisabled: false,
      ...more,
    };
  };
  const named = (entry: Entry, name: string): Owner =>
    owner(entry.node, () => name, texts('name', name), { isDisabled: !entry.isEnabled });
  const rulesOf = (site: Entry): Owner[] => {
    const place = siteName(site);
    return [...userRuleEntries(site), ...ruleEntries(site)]
      .reverse()
      .map((rule) =>
        owner(rule.node, () => ruleName(rule), texts('context', place, 'rule'), { place, isDisabled: !rule.isEnabled }),
      );
  };

  const sites = siteEntries(draft).reverse();
  const types = [...(config.node(keyOf(config, '', 'mime'))?.children.values() ?? [])];
  const sections = [...config.root.children.values()].flatMap((node) => {
    const field = fieldAt(config, node.key);
    return field && !isOwnerList(node.name, field) ? factsAt(config, node, field, '') : [];
  });
  return {
    site: sites.map((site) => named(site, siteName(site))),
    rule: sites.flatMap(rulesOf),
    source: sourceEntries(draft).map((source) => named(source, sourceName(source))),
    port: portEntries(draft).map((port) => named(port, portName(port))),
    mime: types.map((node) => owner(node, () => node.name, texts('name', node.name))),
    general: sections,
  };
}

/** Keys that have no effect, or that no schema knows, have no field to lead to. */
function factsBelow(config: Config, parent: ConfigNode, field: Field | undefined, label: string): Fact[] {
  const fields = fieldsOf(field, parent.value);
  return [...parent.children.values()].flatMap((node) => {
    if (field?.type === 'list') return factsAt(config, node, field.entry, label);
    if (field?.type === 'map') return factsAt(config, node, field.entry, `${label} ${node.name}`, node.name);
    const child = fieldNamed(fields, node.name);
    return child && !isOwnerList(node.name, child) ? factsAt(config, node, child, child.meta.label ?? label) : [];
  });
}

/** `name` is that of an entry in a map, such as a variable. */
function factsAt(config: Config, node: ConfigNode, field: Field, label: string, name?: string): Fact[] {
  if (field.meta.inert) return [];
  const below = node.children.size > 0 ? factsBelow(config, node, field, label) : [];
  const own = valueFieldOf(field);
  if (!own || !node.value) return below;
  const { key } = node;
  const shown = shownValue(config, key, own, node.value);
  const values =
    shown === HIDDEN || own.type === 'flag'
      ? []
      : [shown, own.type === 'slot' || own.type === 'choice' ? node.value : undefined];
  const module = own.type === 'slot' ? node.value : undefined;
  return [
    { key, label, shown, module, texts: [...texts('value', ...values, name), ...texts('context', label)] },
    ...below,
  ];
}

/** A value as its form shows it. */
export function shownValue(config: Config, key: string, field: Field, value: string): string {
  if (field.type === 'flag') return parseFlag(value) ? 'on' : 'off';
  if (field.type === 'slot') return findModule(field, value)?.title ?? value;
  if (isSecret(config, key, value)) return HIDDEN;
  const { labels, references } = field.meta;
  if (!references) return labels && Object.hasOwn(labels, value) ? (labels[value] ?? value) : value;
  const names = ['nick', 'host', 'port', 'path'].map((name) => config.get(`${references}!${value}!${name}`));
  return names.find((name) => name && !isSecret(config, key, name)) ?? value;
}
