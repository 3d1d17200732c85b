import type { Config, ConfigFile } from '../../ctk/index.ts';
import { parentOf } from '../forms/schema.ts';
import type { Change } from './difference.ts';
import { listOf, numbersOf, pairEntries } from './draft-lists.ts';
import { filesHolding, haveSameLayout } from './draft-text.ts';
import { type Settings, settingsOf } from './draft-tree.ts';

interface Placed {
  entry: Settings;
  name: string;
  /** Undefined for a new entry. */
  oldName: string | undefined;
}

/**
 * The files of `edited` without one of its changes. The others are made again on the lines of `original`, so that
 * what the change had removed or rewritten comes back byte for byte.
 */
export function filesWithout(original: Config, edited: Config, change: Change): ConfigFile[] {
  const settings = settingsOf(edited);
  if (change.kind === 'layout') return filesHolding(original, settings);
  return filesHolding(haveSameLayout(original, edited) ? original : edited, undone(settings, change));
}

function undone(settings: Settings, { kind, key, before, after, list }: Change): Settings {
  if (kind === 'reordered' || kind === 'renumbered')
    return settings.with(key, inOldOrder(placesIn(key, before, after)));
  if (!list) return settings.with(key, before);

  const listKey = parentOf(key);
  const name = key.slice(listKey.length + 1);
  const places = placesIn(listKey, list.before, list.after);
  const mended =
    kind === 'added'
      ? places.filter((each) => each.name !== name)
      : places.toSpliced(indexFor(name, places), 0, { entry: before, name, oldName: name });
  return settings.with(
    listKey,
    numbered(
      mended,
      mended.map((each) => each.name),
    ),
  );
}

function placesIn(key: string, before: Settings, after: Settings): Placed[] {
  const pairs = pairEntries(key, before, after);
  return numbersOf(after).map((name) => ({ entry: after.at(name), name, oldName: pairs.get(name) }));
}

/** New entries stay where they are. */
function inOldOrder(places: readonly Placed[]): Settings {
  const old = places.filter(({ oldName }) => oldName).sort((a, b) => Number(a.oldName) - Number(b.oldName));
  return numbered(
    places.map((each) => (each.oldName && old.shift()) || each),
    places.map(({ name }) => name),
  );
}

/** A removed entry goes back above the one that was below it, and above new ones with a lower number. */
function indexFor(name: string, places: readonly Placed[]): number {
  const isLower = (number: string | undefined): boolean => Number(number) < Number(name);
  const below = Math.max(...places.flatMap(({ oldName }) => (isLower(oldName) ? Number(oldName) : [])));
  let index = places.findIndex(({ oldName }) => Number(oldName) === below) + 1;
  while (index < places.length && !places[index]?.oldName && isLower(places[index]?.name)) index++;
  return index;
}

/** With the old numbers wherever the order allows it. */
function numbered(places: readonly Placed[], otherwise: readonly string[]): Settings {
  return listOf(
    places.map(({ entry }) => entry),
    places.map(({ name, oldName }) => oldName ?? name),
    otherwise,
  );
}
