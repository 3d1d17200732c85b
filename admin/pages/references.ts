// Rules name sources and ports by their ids.
import { type Content, Link, List } from '../../ctk/index.ts';
import { fieldAt, parentOf } from '../forms/schema.ts';
import type { Entry } from './entries.ts';
import { count } from './parts.ts';
import { placeOf } from './places.ts';

export function referencesTo({ draft: { config }, node, key: own }: Entry): string[] {
  const isReference = (key: string): boolean => fieldAt(config, key)?.meta.references === parentOf(own).toLowerCase();
  return config.entries('vserver').flatMap(([key, value]) => (value === node.name && isReference(key) ? key : []));
}

export function ruleLinks({ draft }: Entry, keys: readonly string[]): Content {
  const list = new List();
  for (const place of keys.flatMap((key) => placeOf(draft, key) ?? [])) list.add(new Link(place.href, place.title));
  return list;
}

/** The rules that name this entry and no other, as a reason not to delete it. */
export function dependantsOf(entry: Entry): { reason: string; details: Content } | undefined {
  const isOnly = (key: string): boolean =>
    entry.draft.config.entries(parentOf(key)).every(([, id]) => id === entry.node.name);
  const keys = referencesTo(entry).filter(isOnly);
  if (keys.length === 0) return undefined;
  return { reason: `It is the only one named by ${count(keys.length, 'rule')}.`, details: ruleLinks(entry, keys) };
}

export function removeReferences(entry: Entry): void {
  for (const key of referencesTo(entry)) entry.draft.config.pop(key);
}
