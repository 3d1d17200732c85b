import { createHash } from 'node:crypto';
import type { Config } from '../../ctk/index.ts';
import { holdsEntries, isAscending, isOrderedList, numbersOf, pairEntries } from './draft-lists.ts';
import { haveSameFiles, haveSameLayout } from './draft-text.ts';
import { childKey, namesIn, Settings, settingsOf } from './draft-tree.ts';

/** One thing that an operator did, and the unit that can be discarded. */
export interface Change {
  /**
   * `changed` is a value, with the options below it if it names a module. `added` and `removed` are whole entries.
   * `reordered` and `renumbered` are lists. `layout` is comments, includes and the place of lines.
   */
  kind: 'changed' | 'added' | 'removed' | 'reordered' | 'renumbered' | 'layout';
  /** The key afterwards. A removed entry keeps its old number here. */
  key: string;
  /** The key beforehand, which differs below an entry that has moved. */
  oldKey: string;
  before: Settings;
  after: Settings;
  /** Set on an entry of an ordered list: both versions of that list. */
  list?: { before: Settings; after: Settings };
}

export function shortHash(...parts: readonly string[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, 16);
}

export function changeId({ kind, key, before, after }: Change): string {
  return shortHash(kind, key, before.digest, after.digest);
}

export function changesBetween(oldConfig: Config, newConfig: Config): Change[] {
  if (haveSameFiles(oldConfig.files(), newConfig.files())) return [];
  const roots = [settingsOf(oldConfig), settingsOf(newConfig)] as const;
  const changes: Change[] = [];

  const compare = (oldKey: string, key: string, before: Settings, after: Settings): void => {
    if (before.equals(after)) return;
    if (before.value !== after.value) changes.push({ kind: 'changed', key, oldKey, before, after });
    else if (isOrderedList(roots, key, before, after)) compareLists(oldKey, key, before, after);
    else {
      for (const name of namesIn(after, before)) {
        const place = { key: childKey(key, name), oldKey: childKey(oldKey, name) };
        const [old, child] = [before.at(name), after.at(name)];
        if (holdsEntries(key) && (old.isEmpty || child.isEmpty))
          changes.push({ kind: old.isEmpty ? 'added' : 'removed', ...place, before: old, after: child });
        else compare(place.oldKey, place.key, old, child);
      }
    }
  };

  const compareLists = (oldKey: string, key: string, before: Settings, after: Settings): void => {
    const pairs = pairEntries(key, before, after);
    const [names, kept] = [numbersOf(after), new Set(pairs.values())];
    const entry = (kind: Change['kind'], name: string, old: Settings, now: Settings): Change => {
      const place = { key: childKey(key, name), oldKey: childKey(oldKey, name) };
      return { kind, ...place, before: old, after: now, list: { before, after } };
    };
    for (const name of names) if (!pairs.has(name)) changes.push(entry('added', name, Settings.NONE, after.at(name)));
    for (const name of numbersOf(before))
      if (!kept.has(name)) changes.push(entry('removed', name, before.at(name), Settings.NONE));

    const hasSameEntries = pairs.size === before.children.size && pairs.size === names.length;
    if (!isAscending(names.flatMap((name) => pairs.get(name) ?? [])))
      changes.push({ kind: 'reordered', key, oldKey, before, after });
    // Making room for an entry renumbers others, which is no change of its own.
    else if (hasSameEntries && names.some((name) => pairs.get(name) !== name))
      changes.push({ kind: 'renumbered', key, oldKey, before, after });

    for (const name of names) {
      const oldName = pairs.get(name);
      if (oldName) compare(childKey(oldKey, oldName), childKey(key, name), before.at(oldName), after.at(name));
    }
  };

  compare('', '', ...roots);
  if (changes.length === 0 || !haveSameLayout(oldConfig, newConfig))
    changes.push({ kind: 'layout', key: '', oldKey: '', before: Settings.NONE, after: Settings.NONE });
  return changes;
}
