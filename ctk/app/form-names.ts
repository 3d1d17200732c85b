// How nested data is named in a form: `address!city`, `tags!0`, `people!0!name`.
import { type Field, OWN_VALUE, textToInput } from '../config/index.ts';

export type Group = Extract<Field, { type: 'group' }>;
export type Collection = Extract<Field, { type: 'list' | 'map' }>;

export const MAX_ENTRIES = 1000;
/** Objects, lists and maps inside one another. */
export const MAX_DEPTH = 8;
const MAX_NAME_PARTS = 160;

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

/** Finds what is below a name without a pass over all the others. */
export class NameTree {
  readonly #root: Branches = new Map();

  constructor(names: Iterable<string>) {
    for (const name of names) {
      let node = this.#root;
      for (const part of name.split('!', MAX_NAME_PARTS)) {
        const next = node.get(part) ?? new Map();
        node.set(part, next);
        node = next;
      }
    }
  }

  below(name: string): string[] {
    let node: Branches | undefined = this.#root;
    for (const part of name.split('!')) node = node?.get(part);
    return [...(node?.keys() ?? [])];
  }

  /** The names of a list's entries, in order. Numbers may have gaps. */
  entries(name: string): string[] {
    const numbers = this.below(name).filter((part) => /^\d{1,9}$/.test(part));
    return numbers.sort((a, b) => Number(a) - Number(b)).map((number) => joinName(name, number));
  }
}

type Branches = Map<string, Branches>;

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
