// How nested data is named in a form: `address!city`, `tags!0`, `people!0!name`.
import { isDeepStrictEqual } from 'node:util';
import { type Field, OWN_VALUE, textToInput } from '../config/index.ts';

export type Group = Extract<Field, { type: 'group' }>;
export type Collection = Extract<Field, { type: 'list' | 'map' }>;

export const MAX_ENTRIES = 1000;
/** Objects, lists and maps inside one another. */
export const MAX_DEPTH = 8;
/** In all, posted or not: one short name makes an entry, and an entry may have many fields. */
export const MAX_FIELDS = 50_000;

/** Below a list or map: says that it was shown, even if empty. In a config form, holds its version. */
export const LIST_MARK = '$list';
/** Below an entry: says that it is there. In a config form, holds the name that it is stored under. */
export const ENTRY_MARK = '$entry';
/** Below an entry of a map: its name, which as a value needs no escaping. */
export const ENTRY_NAME = '$name';

export function joinName(prefix: string, name: string | number): string {
  if (name === OWN_VALUE && prefix) return prefix;
  return prefix ? `${prefix}!${name}` : String(name);
}

export function isBranch(field: Field): field is Group | Collection {
  return field.type === 'group' || field.type === 'list' || field.type === 'map';
}

/** Finds what is below a name without a pass over all the others. Holds nothing per part, so depth costs no memory. */
export class NameTree {
  readonly #sorted: readonly string[];

  constructor(names: Iterable<string>) {
    this.#sorted = [...names].sort();
  }

  below(name: string): string[] {
    // In sorted order, '"' is the character after '!'.
    const names = this.#sorted.slice(this.#countBefore(`${name}!`), this.#countBefore(`${name}"`));
    return [...new Set(names.map((each) => each.slice(name.length + 1).split('!', 1)[0] ?? ''))];
  }

  #countBefore(name: string): number {
    let [low, high] = [0, this.#sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#sorted[middle] ?? '') < name) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The names of a list's entries, in order. Numbers may have gaps. */
  entries(name: string): string[] {
    const numbers = this.below(name).filter((part) => /^\d{1,9}$/.test(part));
    return numbers.sort((a, b) => Number(a) - Number(b)).map((number) => joinName(name, number));
  }
}

/** Whether a blank form posts this text too: a checkbox, a drop-down list and a picker show their default as a value. */
export function isPreset(field: Field, text: string): boolean {
  const input = textToInput(field, text);
  if (field.type === 'flag') return input === (field.fallback ?? (field.required ? false : undefined));
  const isPicker = field.type === 'text' && (field.format === 'date' || field.format === 'time');
  return (isPicker || field.type === 'choice') && isDeepStrictEqual(input, field.fallback);
}

/** The text of one of a group's fields. */
type TextOf = (name: string) => string | undefined;

/** A group's fields; of a union, the tag and those of the chosen variant. */
export function variantFields({ fields, union }: Group, textOf: TextOf): ReadonlyMap<string, Field> {
  const tag = union && fields.get(union.tag);
  if (!tag) return fields;
  const chosen = String(textToInput(tag, textOf(union.tag) ?? ''));
  return new Map([[union.tag, tag], ...(union.variants.get(chosen) ?? [])]);
}

/** Those of `variantFields` whose `when` is met. As in the browser, a hidden field meets no condition. */
export function activeFields(group: Group, textOf: TextOf): ReadonlyMap<string, Field> {
  const active = new Map<string, Field>();
  for (const [name, field] of variantFields(group, textOf)) {
    const { when } = field.meta;
    const other = when && active.get(when.field);
    const text = other && textOf(when.field);
    const value =
      other &&
      (text ? textToInput(other, text) : (other.fallback ?? (other.type === 'flag' && other.required ? false : '')));
    if (!when || (other && [when.is].flat().some((each) => each === value))) active.set(name, field);
  }
  return active;
}
