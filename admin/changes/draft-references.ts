import { fieldAt } from '../forms/schema.ts';
import { NAMED_LISTS, pairEntries } from './draft-lists.ts';
import { childKey, namesIn, Settings } from './draft-tree.ts';

/**
 * Gives the sources and ports of `base` and `mine` the numbers that they have in `theirs`, and an unused number
 * where theirs stands for something else. A number then means the same in all three.
 */
export function inTheirNumbers(base: Settings, mine: Settings, theirs: Settings): [base: Settings, mine: Settings] {
  let result: [Settings, Settings] = [base, mine];
  for (const key of NAMED_LISTS) {
    const [old, own, their] = [base.at(key), mine.at(key), theirs.at(key)];
    if (old.equals(their)) continue;
    const pairs = pairEntries(key, old, their);
    const myNew = only(own, (name) => !old.children.has(name));
    const theirNew = only(their, (name) => !pairs.has(name));
    const twins = pairEntries(key, myNew, theirNew, { certainOnly: true });
    const numbers = new Map([...pairs, ...twins].map(([name, oldName]) => [oldName, name]));

    let highest = namesIn(old, own, their).reduce((most, name) => Math.max(most, Number(name) || 0), 0);
    for (const name of namesIn(old, own)) {
      if (!numbers.has(name) && their.children.has(name)) numbers.set(name, String(++highest));
    }
    result = [renumbered(result[0], key, numbers), renumbered(result[1], key, numbers)];
  }
  return result;
}

function only(list: Settings, isWanted: (name: string) => boolean): Settings {
  return new Settings(
    undefined,
    [...list.children].filter(([name]) => isWanted(name)),
  );
}

function renumbered(root: Settings, listKey: string, numbers: ReadonlyMap<string, string>): Settings {
  if ([...numbers].every(([from, to]) => from === to)) return root;
  const visit = (key: string, { value, children }: Settings): Settings => {
    const isReference = numbers.has(value ?? '') && fieldAt(root, key)?.meta.references === listKey;
    return new Settings(
      isReference ? numbers.get(value ?? '') : value,
      [...children].map(([name, child]) => [
        (key === listKey && numbers.get(name)) || name,
        visit(childKey(key, name), child),
      ]),
    );
  };
  return visit('', root);
}
