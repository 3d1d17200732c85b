import type { z } from 'zod';
import { storageError, unshownSetting } from '../../app/cfg-apply.ts';
import {
  activeFields,
  type Collection,
  ENTRY_MARK,
  ENTRY_NAME,
  type Group,
  isBranch,
  joinName,
  LIST_MARK,
  MAX_ENTRIES,
  NameTree,
} from '../../app/form-names.ts';
import { FormReader } from '../../app/form-reader.ts';
import type { RenderedFields } from '../../app/manifest.ts';
import { Post } from '../../app/post.ts';
import { ValidationError } from '../../app/validation.ts';
import { type Config, type Field, textToInput } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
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
  /** An empty text unsets its key. */
  readonly #writes: { name: string; key: string; text: string }[] = [];

  constructor(config: Config, post: Post, rendered: RenderedFields) {
    this.#config = config;
    this.#post = post;
    this.#rendered = rendered;
    this.#names = new NameTree(post.keys());
    this.#unclaimed = new Set(post.keys());
  }

  plan(field: Field, place: Place): void {
    if (field.meta.inert) this.#keep(field, place);
    else if (field.type === 'group') this.#planGroup(field, place);
    else if (isBranch(field)) this.#planEntries(field, place);
    else this.#planValue(field, place);
  }

  async check(schema: z.ZodType, prefix: string): Promise<void> {
    if (this.#unclaimed.size > 0) throw unshownSetting();
    const reader = new FormReader(this.#result, this.#errors);
    await reader.parse(schema, prefix);
    if (this.#errors.size > 0) throw new ValidationError(Object.fromEntries(this.#errors));
    const used = new Set(reader.used);
    for (const write of this.#writes) if (!used.has(write.name)) write.text = '';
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
    for (const [each, text] of textsOfConfig(this.#config, field, name, from))
      this.#result.set(each.endsWith(`!${SECRET}`) ? each.slice(0, -SECRET.length - 1) : each, text);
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
    // A checkbox or a list always posts something, which must not fill the file with defaults.
    const stored = from === undefined ? undefined : this.#config.get(from);
    const isSame = textToInput(field, text) === (stored ? textToInput(field, stored) : field.fallback);
    this.#writes.push({ name, key: to, text: isSame && (stored || !place.isExplicit) ? (stored ?? '') : text });
  }

  #planGroup(group: Group, place: Place): void {
    const { name, from } = place;
    const stored = (each: string): string | undefined =>
      from === undefined ? undefined : this.#config.get(keyOf(this.#config, from, each));
    const before = activeFields(group, stored);
    const after = activeFields(group, (each) =>
      this.#post.has(joinName(name, each)) ? this.#post.get(joinName(name, each))?.trim() : stored(each),
    );
    const isAlike = (a?: Field, b?: Field): boolean => a?.type === b?.type && a?.meta.widget === b?.meta.widget;
    for (const [each, field] of before)
      if (!isAlike(field, after.get(each))) this.#clear(field, this.#inner(place, each));
    for (const [each, field] of after) {
      const inner = { ...this.#inner(place, each), isExplicit: place.isExplicit || group.fallback !== undefined };
      const isReplaced = before.has(each) && !isAlike(field, before.get(each));
      this.plan(field, isReplaced ? { ...inner, from: undefined } : inner);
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

  /** Unsets what no longer applies, as far as the form had fields for it. */
  #clear(field: Field, place: Place): void {
    if (field.meta.inert || place.from === undefined) return;
    if (field.type === 'group') {
      for (const [each, child] of field.fields) this.#clear(child, this.#inner(place, each));
      return;
    }
    const { name, from, to, isInEntry } = place;
    if (!isInEntry && !this.#rendered.has(isBranch(field) ? joinName(name, LIST_MARK) : name)) return;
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
    if (entries.length > MAX_ENTRIES)
      throw new ValidationError({ [name]: _('Give at most {bound} entries.', { bound: MAX_ENTRIES }) });

    this.#result.set(mark, '');
    const removals: string[] = [];
    const copies: [string, string][] = [];
    this.#reshapings.push({ removals, copies });
    let last = [...left].reduce((highest, each) => Math.max(highest, Number(each) || 0), 0);
    for (const entry of entries) {
      const entryMark = joinName(entry, ENTRY_MARK);
      this.#claim(entryMark, true);
      this.#result.set(entryMark, '');
      const storedAs = this.#post.get(entryMark);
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
      this.plan(field.entry, inner);
    }
    for (const each of left) removals.push(`${to}!${each}`);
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
