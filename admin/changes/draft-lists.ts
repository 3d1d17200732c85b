// An entry's number is its place as well as its name. So which entry of one version of a list is which entry of
// another is told from what they hold, which works as well after a restart or for an edit made by hand.
import { fieldAt } from '../forms/schema.ts';
import { childKey, namesIn, Settings } from './draft-tree.ts';

/** Rules name the entries of these lists by number, and their order means nothing. */
export const NAMED_LISTS = ['source', 'server!bind'];

const MOST_PAIRS_WEIGHED = 2500;

/** Whether the children of `key` are entries in an order, in each of these versions of it. */
export function isOrderedList(roots: readonly Settings[], key: string, ...versions: readonly Settings[]): boolean {
  const names = namesIn(...versions);
  const isNumbered = names.length > 0 && names.every((name) => /^\d+$/.test(name));
  if (!isNumbered || versions.some(({ value }) => value !== undefined)) return false;
  return /^vserver(![^!]+(!user_dir)?!rule)?$/i.test(key) || roots.some((root) => fieldAt(root, key)?.type === 'list');
}

/** Whether the children of `key` come and go whole, though they have no order. */
export function holdsEntries(key: string): boolean {
  return NAMED_LISTS.includes(key) || key === 'mime';
}

/** Lowest first. */
export function numbersOf(list: Settings): string[] {
  return namesIn(list).sort((a, b) => Number(a) - Number(b));
}

/** What an operator knows an entry by, if there is such a thing. */
export function signatureOf(listKey: string, entry: Settings): string | undefined {
  if (listKey === 'vserver') return entry.get('nick');
  if (listKey === 'source') return entry.get('nick') ?? entry.get('host');
  if (listKey === 'server!bind') return entry.get('path') ?? `${entry.get('interface')} ${entry.get('port')}`;
  if (entry.children.has('match')) return entry.at('match').with('final', Settings.NONE).digest;
  return entry.value;
}

/**
 * For each entry of `after` that is an entry of `before`, the number that it had. Entries that are merely alike
 * are paired last, and not at all with `certainOnly`.
 */
export function pairEntries(
  listKey: string,
  before: Settings,
  after: Settings,
  { certainOnly = false } = {},
): Map<string, string> {
  const pairs = new Map<string, string>();
  const [oldLeft, newLeft] = [new Set(numbersOf(before)), new Set(numbersOf(after))];
  const pair = (name: string, oldName: string): void => {
    pairs.set(name, oldName);
    newLeft.delete(name);
    oldLeft.delete(oldName);
  };
  const pairBy = (trait: (entry: Settings) => string | undefined): void => {
    for (const name of newLeft) {
      const own = trait(after.at(name));
      if (own !== undefined && oldLeft.has(name) && own === trait(before.at(name))) pair(name, name);
    }
    const waiting = new Map<string | undefined, string[]>();
    for (const name of [...oldLeft].reverse()) {
      const own = trait(before.at(name));
      if (own !== undefined && !waiting.get(own)?.push(name)) waiting.set(own, [name]);
    }
    for (const name of newLeft) {
      const oldName = waiting.get(trait(after.at(name)))?.pop();
      if (oldName !== undefined) pair(name, oldName);
    }
  };
  pairBy(({ digest }) => digest);
  pairBy((entry) => signatureOf(listKey, entry));
  if (certainOnly) return pairs;

  // Under another number, a like entry is the same one only where numbers have been traded.
  const mayHaveMoved = (name: string, oldName: string): boolean =>
    before.children.has(name) || after.children.has(oldName);
  const isFew = oldLeft.size * newLeft.size <= MOST_PAIRS_WEIGHED;
  const candidates = [...newLeft].flatMap((name) =>
    (isFew ? [...oldLeft] : [name]).flatMap((oldName) => {
      if (!oldLeft.has(oldName) || (name !== oldName && !mayHaveMoved(name, oldName))) return [];
      const score = likeness(listKey, before.at(oldName), after.at(name));
      return score >= 0.5 ? { name, oldName, score: score + (name === oldName ? 0.01 : 0) } : [];
    }),
  );
  for (const { name, oldName } of candidates.sort((a, b) => b.score - a.score)) {
    if (newLeft.has(name) && oldLeft.has(oldName)) pair(name, oldName);
  }
  return pairs;
}

/** From 0 to 1: the share of their lines that two entries have in common. */
function likeness(listKey: string, old: Settings, entry: Settings): number {
  // Most of a small site is what every site starts with.
  if (listKey === 'vserver' && old.get('document_root') !== entry.get('document_root')) return 0;
  const [oldLines, lines] = [new Map(old.entries()), entry.entries()];
  if (oldLines.size === 1 && lines.length === 1) return 0.5;
  const shared = lines.filter(([key, value]) => oldLines.get(key) === value).length;
  return (2 * shared) / (oldLines.size + lines.length);
}

export function isAscending(numbers: readonly string[]): boolean {
  return numbers.every((number, index) => index === 0 || Number(numbers[index - 1]) < Number(number));
}

/** A list of `entries`, numbered by the first proposal that keeps their order, or else as near to the first as can be. */
export function listOf(entries: readonly Settings[], ...proposals: readonly (readonly string[])[]): Settings {
  let previous = -1;
  const raised = (wish: string): string => {
    previous = Math.max(Number(wish), previous + 1);
    return previous === Number(wish) ? wish : String(previous);
  };
  const numbers = proposals.find(isAscending) ?? proposals[0]?.map(raised) ?? [];
  return new Settings(
    undefined,
    entries.map((entry, index) => [numbers[index] ?? '', entry]),
  );
}

/** What `key` of `before` is called in `after`. Undefined if it lay in an entry that is gone. */
export function keyTranslator(before: Settings, after: Settings): (key: string) => string | undefined {
  const renamings = new Map<string, Map<string, string> | undefined>();
  const renamingAt = (oldKey: string, key: string): Map<string, string> | undefined => {
    if (!renamings.has(oldKey)) {
      const [old, list] = [before.at(oldKey), after.at(key)];
      const pairs = isOrderedList([after], key, old, list) ? pairEntries(key, old, list) : undefined;
      renamings.set(oldKey, pairs && new Map([...pairs].map(([name, oldName]) => [oldName, name])));
    }
    return renamings.get(oldKey);
  };
  return (wanted) => {
    let [oldKey, key] = ['', ''];
    for (const oldName of wanted ? wanted.split('!') : []) {
      const renaming = /^\d+$/.test(oldName) ? renamingAt(oldKey, key) : undefined;
      const name = renaming ? renaming.get(oldName) : oldName;
      if (name === undefined) return undefined;
      [oldKey, key] = [childKey(oldKey, oldName), childKey(key, name)];
    }
    return key;
  };
}
