import { isDeepStrictEqual } from 'node:util';
import type { z } from 'zod';
import { describeField, type Field, textToInput } from '../config/index.ts';
import { _ } from '../i18n/translate.ts';
import { formMessages } from './form-messages.ts';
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
  MAX_DEPTH,
  MAX_ENTRIES,
  MAX_FIELDS,
  NameTree,
} from './form-names.ts';
import type { Post } from './post.ts';

type Path = readonly PropertyKey[];

export function tooManyEntries(): string {
  return _('Give at most {bound} entries.', { bound: MAX_ENTRIES });
}

export function tooManyFields(): string {
  return _('A form may have at most {bound} fields.', { bound: MAX_FIELDS });
}

/** Reads flat fields as a schema's nested input, and puts each of its errors under the field that caused it. */
export class FormReader {
  /** The fields, and the marks of the entries, that went into the data. */
  readonly used: string[] = [];
  readonly #post: Post;
  readonly #errors: Map<string, string>;
  readonly #names: NameTree;
  /** The field for each path into the data. */
  readonly #places = new Map<string, string>();
  readonly #missing: string[] = [];
  /** Counts the values that differ from a blank form's. */
  #filled = 0;
  readonly #stored: ReadonlySet<string>;
  /** Counts the fields that had a stored value and still have a value. */
  #kept = 0;

  /** `stored` names the fields that had a value before this post. */
  constructor(post: Post, errors: Map<string, string>, stored: ReadonlySet<string> = new Set()) {
    this.#stored = stored;
    this.#post = post;
    this.#errors = errors;
    this.#names = new NameTree(post.keys());
  }

  /** What `parse` gives the schema. Undefined if the post is too large to read. */
  input(schema: z.ZodType, prefix = ''): Record<string, unknown> | undefined {
    const form = describeField(schema);
    const known = form.type === 'group' ? this.#members(form, prefix, []) : [];
    if (this.#places.size > MAX_FIELDS) return this.#refuse('', tooManyFields());
    return Object.fromEntries([...(prefix ? [] : this.#undeclared(form)), ...known]);
  }

  async parse(schema: z.ZodType, prefix = ''): Promise<unknown> {
    const input = this.input(schema, prefix);
    if (!input) return undefined;
    const result = await schema.safeParseAsync(input, { error: formMessages });
    for (const { path, message, ...issue } of result.error?.issues ?? []) {
      const name = this.placeOf(path);
      if (issue.code === 'invalid_key')
        this.#refuse(joinName(name, ENTRY_NAME), _(issue.issues[0]?.message ?? message));
      else this.#refuse(name, _(message));
    }
    // `z.coerce.string()` would accept a missing value as the word "undefined".
    for (const name of this.#missing) this.#refuse(name, _('A value is required.'));
    return result.data;
  }

  /** Left for the schema to drop, keep or refuse. */
  #undeclared(form: Field): [string, string][] {
    const fields = form.type === 'group' ? form.fields : new Map<string, Field>();
    return this.#post.keys().flatMap((name) => {
      const [text, head] = [this.#post.get(name), fields.get(name.split('!', 1)[0] ?? '')];
      const isSkipped = fields.has(name) || (head && isBranch(head)) || name === '__proto__';
      return text === undefined || isSkipped ? [] : [[name, text]];
    });
  }

  /** The field that a path into the data was read from. */
  placeOf(path: Path): string {
    const name = this.#places.get(JSON.stringify(path));
    return name ?? (path.length > 1 ? this.placeOf(path.slice(0, -1)) : String(path[0] ?? ''));
  }

  #refuse(name: string, message: string): undefined {
    if (!this.#errors.has(name)) this.#errors.set(name, message);
  }

  #read(field: Field, name: string, path: Path): unknown {
    if (this.#places.size > MAX_FIELDS) return undefined;
    this.#places.set(JSON.stringify(path), name);
    if (!isBranch(field)) return this.#value(field, name);
    const isPosted = this.#post.has(name) || this.#names.below(name).length > 0;
    // A row of checkboxes with one name posts nothing when none is ticked.
    if (!isPosted && !field.required) return field.type === 'list' && path.length === 1 ? [] : undefined;
    if (path.length > MAX_DEPTH)
      return this.#refuse(name, _('Fields may nest at most {depth} deep.', { depth: MAX_DEPTH }));
    const filled = this.#filled;
    const input = field.type === 'group' ? this.#group(field, name, path) : this.#collection(field, name, path);
    // A blank form shows the default of an object or a list as values.
    if (field.fallback !== undefined && isDeepStrictEqual(input, field.fallback)) this.#filled = filled;
    return input;
  }

  #value(field: Field, name: string): unknown {
    const text = this.#post.get(name);
    this.used.push(name);
    if (text !== undefined && (field.type === 'text' || text.trim())) {
      if (!isPreset(field, text)) this.#filled++;
      if (this.#stored.has(name)) this.#kept++;
      return textToInput(field, text);
    }
    if (!field.required) return undefined;
    if (field.nullable) return null;
    if (field.type === 'flag') return false;
    if (field.type === 'text' && !field.isDate && this.#post.has(name)) return '';
    this.#missing.push(name);
    return undefined;
  }

  #members(group: Group, name: string, path: Path): [string, unknown][] {
    return [...activeFields(group, (each) => this.#post.get(joinName(name, each)))]
      .map(([each, field]): [string, unknown] => [each, this.#read(field, joinName(name, each), [...path, each])])
      .filter(([, input]) => input !== undefined);
  }

  /** An optional object that was left blank is left out, whatever its own fields require. */
  #group(group: Group, name: string, path: Path): unknown {
    const [filled, kept, used, missing] = [this.#filled, this.#kept, this.used.length, this.#missing.length];
    const input = Object.fromEntries(this.#members(group, name, path));
    const isOptional = group.required ? group.nullable : group.fallback === undefined;
    if (!isOptional || this.#filled > filled) return input;
    // A checkbox cannot be emptied, so emptying a required field is the way to remove a section that stores one.
    const isRemoved = this.#missing.slice(missing).some((each) => this.#stored.has(each));
    if (this.#kept > kept && !isRemoved) return input;
    this.#kept = kept;
    this.used.length = used;
    this.#missing.length = missing;
    return group.required ? null : undefined;
  }

  #collection(field: Collection, name: string, path: Path): unknown {
    const entries = this.#names.entries(name);
    const repeated = field.type === 'list' && entries.length === 0 ? this.#post.getAll(name) : [];
    const count = entries.length + repeated.length;
    if (count > MAX_ENTRIES) return this.#refuse(name, tooManyEntries());
    this.#filled += count;
    for (const entry of entries) this.used.push(joinName(entry, ENTRY_MARK));
    this.used.push(joinName(name, LIST_MARK));
    const isEmptied = count === 0 && this.#post.has(joinName(name, LIST_MARK));
    if (isEmptied && !field.required && field.fallback === undefined) return undefined;
    if (field.type === 'map') return this.#map(field, entries, path);
    if (entries.length > 0) return entries.map((entry, index) => this.#read(field.entry, entry, [...path, index]));
    return repeated.map((text) => textToInput(field.entry, text));
  }

  #map(field: Collection, entries: readonly string[], path: Path): unknown {
    const inputs = new Map<string, unknown>();
    for (const entry of entries) {
      const name = joinName(entry, ENTRY_NAME);
      const key = this.#post.get(name, '').trim();
      if (!key) this.#refuse(name, _('A value is required.'));
      else if (key === '__proto__') this.#refuse(name, _('This name cannot be used.'));
      else if (inputs.has(key)) this.#refuse(name, _('There is already an entry with this name.'));
      else inputs.set(key, this.#read(field.entry, entry, [...path, key]));
    }
    return Object.fromEntries(inputs);
  }
}
