// Rules name sources and ports by their ids.
import { type Config, type ConfigNode, type Content, Link, List } from '../../ctk/index.ts';
import { fieldAt, keyOf, parentOf } from '../forms/schema.ts';
import type { Entry } from './entries.ts';
import { count } from './parts.ts';
import { placeOf } from './places.ts';

const MOST_LINKS = 50;

/** A reference, or a list of them, is named after what it refers to: `forward_auth!source`, `balancer!source!1`. */
const LIST_NAME = /^(source|bind)$/i;

const indexes = new WeakMap<Config, { revision: number; keys: Map<string, string[]> }>();

/** The keys that name each entry, by the entry's key. One walk serves until the next edit. */
function indexOf(config: Config): ReadonlyMap<string, string[]> {
  const known = indexes.get(config);
  if (known?.revision === config.revision) return known.keys;
  const keys = new Map<string, string[]>();
  const enter = ({ key, value }: ConfigNode): void => {
    const list = fieldAt(config, key)?.meta.references;
    if (!list || !value) return;
    const others = keys.get(`${list}!${value}`);
    if (others) others.push(key);
    else keys.set(`${list}!${value}`, [key]);
  };
  const walk = (node: ConfigNode): void => {
    const refers = LIST_NAME.test(node.name);
    if (node.children.size > 0) node.children.forEach(refers ? enter : walk);
    else if (refers) enter(node);
  };
  config.node(keyOf(config, '', 'vserver'))?.children.forEach(walk);
  indexes.set(config, { revision: config.revision, keys });
  return keys;
}

/** The keys that name the source or port at `key`. */
export function keysNaming(config: Config, key: string): readonly string[] {
  return indexOf(config).get(parentOf(key).toLowerCase() + key.slice(parentOf(key).length)) ?? [];
}

function referencesTo({ draft, key }: Entry): readonly string[] {
  return keysNaming(draft.config, key);
}

/** One reference for each rule that has any. */
export function rulesUsing(entry: Entry): string[] {
  return [...new Map(referencesTo(entry).map((key) => [/^.*?!rule![^!]+/i.exec(key)?.[0], key])).values()];
}

export function ruleLinks({ draft }: Entry, keys: readonly string[]): Content {
  const list = new List();
  for (const place of keys.slice(0, MOST_LINKS).flatMap((key) => placeOf(draft, key) ?? [])) {
    list.add(new Link(place.href, place.title));
  }
  if (keys.length > MOST_LINKS) list.add(`And ${keys.length - MOST_LINKS} more.`);
  return list;
}

/** The rules that name this entry and no other, as a reason not to delete it. */
export function dependantsOf(entry: Entry): { reason: string; details: Content } | undefined {
  const isOnly = (list: string): boolean =>
    [...(entry.draft.config.node(list)?.children.values() ?? [])].every(({ value }) => value === entry.node.name);
  // A single reference has no children, and so counts as a list that names nothing else.
  const listOf = (key: string): string => (/!source$/i.test(key) ? key : parentOf(key));
  const lists = [...new Set(referencesTo(entry).map(listOf))].filter(isOnly);
  if (lists.length === 0) return undefined;
  return { reason: `It is the only one named by ${count(lists.length, 'rule')}.`, details: ruleLinks(entry, lists) };
}

export function removeReferences(entry: Entry): void {
  for (const key of referencesTo(entry)) entry.draft.config.pop(key);
}
