// From settings back to files.
import type { Config, ConfigFile } from '../../ctk/index.ts';
import { isOrderedList, pairEntries } from './draft-lists.ts';
import { childKey, namesIn, Settings, settingsOf } from './draft-tree.ts';

/** The main files are compared whatever their paths. */
export function haveSameFiles(some: readonly ConfigFile[], others: readonly ConfigFile[]): boolean {
  const isSame = ({ path, bytes }: ConfigFile, index: number): boolean =>
    (index === 0 || path === others[index]?.path) && others[index]?.bytes.equals(bytes) === true;
  return some.length === others.length && some.every(isSame);
}

/** The text of a file, in whichever encoding a configuration may have. */
export function textOf(bytes: Buffer): string {
  const start = bytes.length >= 2 && bytes.length % 2 === 0 ? bytes.readUInt16BE(0) : 0;
  if (start === 0xfffe || (start > 0xff && start % 0x100 === 0)) return bytes.toString('utf16le');
  if (start === 0xfeff || (start > 0 && start <= 0xff)) return Buffer.from(bytes).swap16().toString('utf16le');
  const text = bytes.toString('utf8');
  return text.includes('\uFFFD') ? bytes.toString('latin1') : text;
}

/** Whether two configurations have the same files, comments and includes. Their settings may differ. */
export function haveSameLayout(one: Config, other: Config): boolean {
  return layoutOf(one) === layoutOf(other);
}

function layoutOf(config: Config): string {
  const isLayout = (line: string): boolean =>
    /^(#|(try_)?include\s*=)/.test(line) || (line !== '' && !line.includes('='));
  const linesOf = (bytes: Buffer): string[] =>
    textOf(bytes)
      .split(/[\r\n]/)
      .map((line) => line.trim());
  return JSON.stringify(
    config.files().map(({ path, bytes }, index) => [index && path, linesOf(bytes).filter(isLayout)]),
  );
}

/** The files of `original`, with as few lines touched as it takes to hold `wanted`. */
export function filesHolding(original: Config, wanted: Settings): ConfigFile[] {
  const config = original.copy();

  const rewrite = (key: string, present: Settings, target: Settings): void => {
    if (present.equals(target)) return;
    if (key && (target.isEmpty || (present.value !== undefined && target.value === undefined))) {
      // A value can be removed only with all that is below it.
      config.pop(key);
      rewrite(key, Settings.NONE, target);
      return;
    }
    if (target.value !== undefined) config.set(key, target.value);
    const placed = isOrderedList([wanted], key, present, target) ? moveEntries(config, key, present, target) : present;
    for (const name of namesIn(target, placed)) rewrite(childKey(key, name), placed.at(name), target.at(name));
  };

  rewrite('', settingsOf(original), wanted);
  return config.files();
}

/** Gives the entries that stay their numbers in `target`, and removes the others. Returns the list as it is then. */
function moveEntries(config: Config, key: string, present: Settings, target: Settings): Settings {
  const pairs = [...pairEntries(key, present, target)];
  const kept = new Set(pairs.map(([, oldName]) => oldName));
  for (const name of namesIn(present)) if (!kept.has(name)) config.pop(childKey(key, name));

  const moves = pairs.filter(([name, oldName]) => name !== oldName);
  const aside = (name: string): string => childKey(key, `to-${name}`);
  for (const [name, oldName] of moves) config.rename(childKey(key, oldName), aside(name));
  for (const [name] of moves) {
    // Lines without a value may still hold the number.
    config.pop(childKey(key, name));
    config.rename(aside(name), childKey(key, name));
  }
  return new Settings(
    undefined,
    pairs.map(([name, oldName]) => [name, present.at(oldName)]),
  );
}
