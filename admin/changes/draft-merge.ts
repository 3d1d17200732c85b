// Carries a draft's edits ("mine") over to files that were changed under it ("theirs").
import { type Config, ConfigError, type ConfigFile } from '../../ctk/index.ts';
import { shortHash } from './difference.ts';
import {
  holdsEntries,
  isAscending,
  isOrderedList,
  listOf,
  numbersOf,
  pairEntries,
  signatureOf,
} from './draft-lists.ts';
import { inTheirNumbers } from './draft-references.ts';
import { filesHolding, haveSameLayout } from './draft-text.ts';
import { childKey, namesIn, Settings, settingsOf } from './draft-tree.ts';

export type Side = 'mine' | 'theirs';

/** One thing in each of the three versions. */
type Three<T> = Readonly<Record<'base' | Side, T>>;
type Versions = Three<{ key: string; settings: Settings }>;

/** Something that both sides changed, so that an operator must choose. */
export interface Clash extends Versions {
  /** Follows from what clashes, so a choice never applies to anything but what was shown. */
  id: string;
  /** `whole` stands for all of the draft, when its lines cannot be carried over. */
  kind: 'value' | 'deleted' | 'replaced' | 'added' | 'order' | 'layout' | 'whole';
}

/** An entry of a list, by its number in each version that has it. */
type Row = Partial<Record<'base' | Side, string>>;

const NOWHERE = { key: '', settings: Settings.NONE };

/** The merged files, or else the clashes that `choices` leaves open. */
export function rebase(
  configs: Three<Config>,
  choices: ReadonlyMap<string, Side>,
): { files: ConfigFile[] } | { clashes: Clash[] } {
  const theirs = settingsOf(configs.theirs);
  const [base, mine] = inTheirNumbers(settingsOf(configs.base), settingsOf(configs.mine), theirs);
  const merger = new Merger([mine, theirs], choices);
  const merged = merger.merge({
    base: { key: '', settings: base },
    mine: { key: '', settings: mine },
    theirs: { key: '', settings: theirs },
  });
  const chooseFor = (kind: Clash['kind']): Side =>
    merger.choose(kind, { base: NOWHERE, mine: NOWHERE, theirs: NOWHERE });

  let layout: Side = 'theirs';
  if (!haveSameLayout(configs.mine, configs.base) && !haveSameLayout(configs.mine, configs.theirs))
    layout = haveSameLayout(configs.theirs, configs.base) ? 'mine' : chooseFor('layout');
  if (merger.clashes.length > 0) return { clashes: merger.clashes };
  try {
    return { files: filesHolding(configs[layout], merged) };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const files = configs[chooseFor('whole')].files();
    return merger.clashes.length > 0 ? { clashes: merger.clashes } : { files };
  }
}

function below(versions: Versions, row: Row): Versions {
  const of = (side: 'base' | Side): Versions[Side] => {
    const [{ key, settings }, name] = [versions[side], row[side]];
    // An entry that a version lacks still needs a key that its schema can be found by.
    return { key: childKey(key, name ?? '0'), settings: name === undefined ? Settings.NONE : settings.at(name) };
  };
  return { base: of('base'), mine: of('mine'), theirs: of('theirs') };
}

class Merger {
  readonly clashes: Clash[] = [];

  constructor(
    readonly roots: readonly Settings[],
    readonly choices: ReadonlyMap<string, Side>,
  ) {}

  /** While a clash is open, "theirs" stands in, so that nothing below it is asked about yet. */
  choose(kind: Clash['kind'], versions: Versions): Side {
    const { mine, theirs } = versions;
    const id = shortHash(kind, mine.key, theirs.key, mine.settings.digest, theirs.settings.digest);
    const choice = this.choices.get(id);
    if (!choice) this.clashes.push({ id, kind, ...versions });
    return choice ?? 'theirs';
  }

  merge(versions: Versions): Settings {
    const settled = uncontested(versions);
    if (settled) return settled;
    const [base, mine, theirs] = [versions.base.settings, versions.mine.settings, versions.theirs.settings];
    const { key } = versions.mine;
    // A value may name a module, whose options mean nothing to another.
    if (mine.value !== theirs.value) return versions[this.choose('value', versions)].settings;
    if (isOrderedList(this.roots, key, base, mine, theirs)) return this.#mergeList(versions);
    const mergeChild = (name: string): Settings => {
      const child = below(versions, { base: name, mine: name, theirs: name });
      return holdsEntries(key) ? this.#mergeEntry(key, child) : this.merge(child);
    };
    return new Settings(
      mine.value,
      namesIn(theirs, mine).map((name) => [name, mergeChild(name)]),
    );
  }

  #mergeEntry(listKey: string, versions: Versions): Settings {
    const settled = uncontested(versions);
    if (settled) return settled;
    const [base, mine, theirs] = [versions.base.settings, versions.mine.settings, versions.theirs.settings];
    if (base.isEmpty) return versions[this.choose('added', versions)].settings;
    if (mine.isEmpty || theirs.isEmpty) return versions[this.choose('deleted', versions)].settings;
    const isRenamed = (entry: Settings): boolean => signatureOf(listKey, entry) !== signatureOf(listKey, base);
    // One side edited an entry that the other has made into something else.
    if (isRenamed(mine) !== isRenamed(theirs) && this.choose('replaced', versions) === 'theirs') return theirs;
    return this.merge(versions);
  }

  #mergeList(versions: Versions): Settings {
    const { key } = versions.mine;
    const rows = rowsOf(key, versions);
    const merged = new Map(rows.map((row) => [row, this.#mergeEntry(key, below(versions, row))]));
    const kept = rows.filter((row) => !merged.get(row)?.isEmpty);

    const orderIn = (side: Side, among = kept): Row[] =>
      among.filter((row) => row[side]).sort((a, b) => Number(a[side]) - Number(b[side]));
    const isReordered = (side: Side): boolean => !isAscending(orderIn(side).flatMap((row) => row.base ?? []));
    const doAgree = isAscending(orderIn('mine').flatMap((row) => (row.base && row.theirs) || []));
    let leader: Side = isReordered('mine') ? 'mine' : 'theirs';
    if (leader === 'mine' && isReordered('theirs') && !doAgree) leader = this.choose('order', versions);
    const follower = leader === 'mine' ? 'theirs' : 'mine';

    // What only the follower has goes above the entry that is below it there.
    const order = orderIn(leader);
    let lower: Row | undefined;
    for (const row of orderIn(follower)) {
      if (!row[leader]) {
        let index = lower ? order.indexOf(lower) + 1 : 0;
        const isPassed = (other: Row | undefined): boolean =>
          other !== undefined && !other[follower] && Number(other[leader]) <= Number(row[follower]);
        while (isPassed(order[index])) index++;
        order.splice(index, 0, row);
      }
      lower = row;
    }

    const numbers = (side: Side): string[] => order.map((row) => row[side] ?? row.mine ?? row.theirs ?? '');
    const keepsNumbers = kept.every(({ base, theirs }) => !base || !theirs || base === theirs);
    const proposals = keepsNumbers ? [numbers('mine'), numbers('theirs')] : [numbers('theirs'), numbers('mine')];
    return listOf(
      order.map((row) => merged.get(row) ?? Settings.NONE),
      ...proposals,
    );
  }
}

/** The outcome, if only one side changed anything or both did the same. */
function uncontested({ base, mine, theirs }: Versions): Settings | undefined {
  if (mine.settings.equals(base.settings)) return theirs.settings;
  return theirs.settings.equals(base.settings) || theirs.settings.equals(mine.settings) ? mine.settings : undefined;
}

function rowsOf(key: string, { base, mine, theirs }: Versions): Row[] {
  const rows = new Map<string, Row>(numbersOf(base.settings).map((name) => [name, { base: name }]));
  const addedBy = (side: Side, list: Settings): Settings => {
    const pairs = pairEntries(key, base.settings, list);
    for (const [name, oldName] of pairs) rows.set(oldName, { ...rows.get(oldName), [side]: name });
    return new Settings(
      undefined,
      [...list.children].filter(([name]) => !pairs.has(name)),
    );
  };
  const [myNew, theirNew] = [addedBy('mine', mine.settings), addedBy('theirs', theirs.settings)];
  const twins = pairEntries(key, theirNew, myNew, { certainOnly: true });
  const twinned = new Set(twins.values());
  return [
    ...rows.values(),
    ...numbersOf(myNew).map((name) => ({ mine: name, theirs: twins.get(name) })),
    ...numbersOf(theirNew).flatMap((name) => (twinned.has(name) ? [] : { theirs: name })),
  ];
}
