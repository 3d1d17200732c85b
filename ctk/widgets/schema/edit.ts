import { isDeepStrictEqual } from 'node:util';
import type { z } from 'zod';
import { storageError, unshownSetting } from '../../app/cfg-apply.ts';
import {
  activeFields,
  type Collection,
  ENTRY_MARK,
  ENTRY_NAME,
  type Group,
  isBranch,
  isPreset,
  joinName,
  LIST_MARK,
  MAX_ENTRIES,
  MAX_FIELDS,
  NameTree,
  variantFields,
} from '../../app/form-names.ts';
import { FormReader, tooManyEntries, tooManyFields } from '../../app/form-reader.ts';
import type { RenderedFields } from '../../app/manifest.ts';
import { Post } from '../../app/post.ts';
import { ValidationError } from '../../app/validation.ts';
import { type Config, type Field, textToInput } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { isAlike } from './alike.ts';
import { keyOf, SECRET, textsOfConfig, versionOf } from './values.ts';

export function changedElsewhere(name: string): ValidationError {
  return new ValidationError({ [name]: _('This was changed somewhere else. Reload the page and try again.') });
}

interface Place {
  /** In the form. */
  name: string;
  /** The key that it has, unless it is new. */
  from: string | undefined;
  /** The key that it will have. */
  to: string;
  /** The manifest lists a list, and not the fields of its entries. */
  isInEntry: boolean;
  /** Inside something that would be gone, or would take another default, if only defaults were stored in it. */
  isExplicit?: boolean;
}

interface Write {
  name: string;
  key: string;
  /** An empty text unsets the key. */
  text: string;
}

/** An entry, with the changes planned inside it. */
interface PlannedEntry {
  place: Place;
  writes: readonly Write[];
  removals: ReadonlySet<string>;
  innerEntries: readonly PlannedEntry[];
}

/** The changes that a post asks for, worked out in full before any is made. */
export class Edit {
  readonly #config: Config;
  readonly #post: Post;
  readonly #rendered: RenderedFields;
  readonly #names: NameTree;
  /** The posted names that no field has claimed yet. */
  readonly #unclaimed: Set<string>;
  /** The fields as they will be: what was posted, and what is stored of the rest. */
  readonly #result = new Post();
  readonly #errors = new Map<string, string>();
  /** For each list or map, outermost first: the entries that go, and the keys of those that come back renamed. */
  readonly #reshapings: { removals: string[]; copies: [key: string, value: string][] }[] = [];
  readonly #writes: Write[] = [];
  readonly #entries: PlannedEntry[] = [];
  /** The names of the fields that have a stored value. */
  readonly #stored = new Set<string>();
  /** Required lists and maps with no entry, which would be read back as missing. */
  readonly #emptied: string[] = [];
  #planned = 0;

  constructor(config: Config, post: Post, rendered: RenderedFields) {
    this.#config = config;
    this.#post = post;
    this.#rendered = rendered;
    this.#names = new NameTree(post.keys());
    this.#unclaimed = new Set(post.keys());
  }

  /** `old` is the field that the keys were stored for, if that was another variant's. */
  plan(field: Field, place: Place, old: Field = field): void {
    // The form itself is not one of its fields.
    if (this.#planned++ > MAX_FIELDS) throw new ValidationError({ '': tooManyFields() });
    if (field.meta.inert) this.#keep(field, place);
    else if (field.type === 'group') this.#planGroup(field, place, old.type === 'group' ? old : field);
    else if (isBranch(field)) this.#planEntries(field, place);
    else this.#planValue(field, place);
  }

  async check(schema: z.ZodType, prefix: string): Promise<void> {
    if (this.#unclaimed.size > 0) throw unshownSetting();
    const reader = new FormReader(this.#result, this.#errors, this.#stored);
    await reader.parse(schema, prefix);
    if (this.#errors.size > 0) throw new ValidationError(Object.fromEntries(this.#errors));
    const used = new Set(reader.used);
    for (const write of this.#writes) if (!used.has(write.name)) write.text = '';
    for (const name of this.#emptied)
      if (used.has(joinName(name, LIST_MARK))) this.#errors.set(name, _('Give at least 1 entry.'));
    const isUsed = ({ place }: PlannedEntry): boolean => used.has(joinName(place.name, ENTRY_MARK));
    // The tree has no way to hold an empty entry, so what is read back would differ from what was checked.
    for (const entry of this.#entries.filter(isUsed))
      if (!entry.innerEntries.some(isUsed) && !this.#storesAnything(entry))
        this.#errors.set(entry.place.name, _('Fill in this entry, or remove it.'));
    if (this.#errors.size > 0) throw new ValidationError(Object.fromEntries(this.#errors));
  }

  #storesAnything({ place: { from, to }, writes, removals }: PlannedEntry): boolean {
    if (writes.some(({ text }) => text)) return true;
    if (from === undefined) return false;
    const unset = new Set(writes.map(({ key }) => key));
    return this.#config.entries(from).some(([stored, value]) => {
      const key = to + stored.slice(from.length);
      const isRemoved = key.split('!').some((_part, index, parts) => removals.has(parts.slice(0, index + 1).join('!')));
      return !isRemoved && !(value && unset.has(key));
    });
  }

  commit(): void {
    const config = this.#config;
    for (const { removals, copies } of this.#reshapings) {
      for (const key of removals) config.pop(key);
      for (const [key, value] of copies) config.set(key, value);
    }
    for (const { key } of this.#writes.filter(({ key, text }) => !text && config.get(key))) {
      const below = config.entries(key).filter(([each]) => each !== key);
      config.pop(key);
      for (const [each, value] of below) config.set(each, value);
    }
    for (const { key, text } of this.#writes) if (text) config.set(key, text);
  }

  /** Whether the form showed this field and posted it. */
  #claim(name: string, isInEntry: boolean): boolean {
    return (isInEntry || this.#rendered.has(name)) && this.#unclaimed.delete(name);
  }

  #keep(field: Field, { name, from }: Place): void {
    if (from === undefined) return;
    const isStored = this.#config.has(from);
    for (const [each, text] of textsOfConfig(this.#config, field, name, from)) {
      const plain = each.endsWith(`!${SECRET}`) ? each.slice(0, -SECRET.length - 1) : each;
      this.#result.set(plain, text);
      if (isStored) this.#stored.add(plain);
    }
  }

  #planValue(field: Field, place: Place): void {
    const { name, from, to, isInEntry } = place;
    const text = this.#post.get(name, '').trim();
    if (!this.#claim(name, isInEntry) || (!text && field.meta.widget === 'password')) {
      this.#keep(field, place);
      return;
    }
    if (text) this.#result.set(name, text);
    const error = storageError(to, text);
    if (error) this.#errors.set(name, error);
    const stored = from === undefined ? undefined : this.#config.get(from);
    if (stored) this.#stored.add(name);
    // A checkbox or a list always posts something, which must not fill the file with defaults.
    const isSame = stored
      ? isDeepStrictEqual(textToInput(field, text), textToInput(field, stored))
      : !place.isExplicit && field.fallback !== undefined && isPreset(field, text);
    this.#writes.push({ name, key: to, text: isSame ? (stored ?? '') : text });
  }

  #planGroup(group: Group, place: Place, old: Group): void {
    const { name, from } = place;
    const stored = (each: string): string | undefined =>
      from === undefined ? undefined : this.#config.get(keyOf(this.#config, from, each));
    const posted = (each: string): string | undefined =>
      this.#post.has(joinName(name, each)) ? this.#post.get(joinName(name, each))?.trim() : stored(each);
    const [before, activeBefore] = [variantFields(old, stored), activeFields(old, stored)];
    const [after, activeAfter] = [variantFields(group, posted), activeFields(group, posted)];
    const replaced = new Set<string>();
    for (const [each, field] of before) {
      const next = after.get(each);
      // Two objects are compared field by field when the new one is planned.
      const isDeferred = field.type === 'group' && next?.type === 'group' && activeAfter.has(each) && !next.meta.inert;
      if (next && !isDeferred && !isAlike(field, next)) replaced.add(each);
      const isGone = !next || (activeBefore.has(each) && !activeAfter.has(each));
      if (isGone || replaced.has(each)) this.#clear(field, this.#inner(place, each), replaced.has(each));
    }
    for (const [each, field] of activeAfter) {
      const inner = { ...this.#inner(place, each), isExplicit: place.isExplicit || group.fallback !== undefined };
      if (replaced.has(each)) this.plan(field, { ...inner, from: undefined });
      else this.plan(field, inner, before.get(each));
    }
  }

  #inner({ name, from, to, ...rest }: Place, each: string): Place {
    const key = from === undefined ? undefined : keyOf(this.#config, from, each);
    return {
      name: joinName(name, each),
      from: key,
      to: key === undefined ? joinName(to, each) : to + key.slice(from?.length),
      ...rest,
    };
  }

  /** Unsets what no longer applies, as far as the form had fields for it; all of it, if another field would show it. */
  #clear(field: Field, place: Place, isReplaced: boolean): void {
    const { name, from, to, isInEntry } = place;
    if (from === undefined || (field.meta.inert && !isReplaced)) return;
    if (field.type === 'group') {
      for (const fields of [field.fields, ...(field.union?.variants.values() ?? [])])
        for (const [each, child] of fields) this.#clear(child, this.#inner(place, each), isReplaced);
      return;
    }
    if (!isReplaced && !isInEntry && !this.#rendered.has(isBranch(field) ? joinName(name, LIST_MARK) : name)) return;
    const keys = isBranch(field) ? this.#config.entries(from).map(([key]) => to + key.slice(from.length)) : [to];
    for (const key of keys) this.#writes.push({ name, key, text: '' });
  }

  #planEntries(field: Collection, place: Place): void {
    const { name, from, to, isInEntry } = place;
    const mark = joinName(name, LIST_MARK);
    if (!this.#claim(mark, isInEntry)) {
      this.#keep(field, place);
      return;
    }
    const left = new Set(from === undefined ? [] : this.#config.keys(from));
    // Otherwise an old page would remove entries that it never showed, or take over their passwords.
    const version = this.#post.get(mark);
    const isCurrent = version ? from === undefined || version === versionOf(this.#config, from) : left.size === 0;
    if (!isCurrent) throw changedElsewhere(name);
    const entries = this.#names.entries(name);
    if (entries.length > MAX_ENTRIES) throw new ValidationError({ [name]: tooManyEntries() });

    if (entries.length === 0 && field.required) this.#emptied.push(name);
    this.#result.set(mark, '');
    const removals: string[] = [];
    const copies: [string, string][] = [];
    this.#reshapings.push({ removals, copies });
    let last = [...left].reduce((highest, each) => Math.max(highest, Number(each) || 0), 0);
    for (const entry of entries) {
      const entryMark = joinName(entry, ENTRY_MARK);
      this.#claim(entryMark, true);
      this.#result.set(entryMark, '');
      // A list that replaces another variant's is shown with that one's entries, but inherits nothing from them.
      const storedAs = from === undefined ? undefined : this.#post.get(entryMark);
      if (storedAs && !left.delete(storedAs)) throw changedElsewhere(name);
      const newName = field.type === 'map' ? this.#nameOfEntry(entry, to) : (storedAs ?? String(++last));
      const inner = {
        name: entry,
        from: storedAs && `${from}!${storedAs}`,
        to: `${to}!${newName}`,
        isInEntry: true,
        isExplicit: true,
      };
      if (inner.from && storedAs !== newName) {
        removals.push(`${to}!${storedAs}`);
        for (const [key, value] of this.#config.entries(inner.from))
          copies.push([inner.to + key.slice(inner.from.length), value]);
      }
      this.#planEntry(field.entry, inner);
    }
    for (const each of left) removals.push(`${to}!${each}`);
  }

  #planEntry(field: Field, place: Place): void {
    const [writes, reshapings, entries] = [this.#writes.length, this.#reshapings.length, this.#entries.length];
    this.plan(field, place);
    this.#entries.push({
      place,
      writes: this.#writes.slice(writes),
      removals: new Set(this.#reshapings.slice(reshapings).flatMap(({ removals }) => removals)),
      innerEntries: this.#entries.slice(entries),
    });
  }

  #nameOfEntry(entry: string, mapKey: string): string {
    const field = joinName(entry, ENTRY_NAME);
    const name = this.#post.get(field, '').trim();
    this.#claim(field, true);
    this.#result.set(field, name);
    if (name && (/[\s!=#]/.test(name) || storageError(`${mapKey}!${name}`, '')))
      this.#errors.set(field, _('Enter a name without spaces, "!", "=" or "#".'));
    return name;
  }
}
