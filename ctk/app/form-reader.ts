import type { z } from 'zod';
import { describeField, type Field, textToInput } from '../config/index.ts';
import { _ } from '../i18n/translate.ts';
import { formMessages } from './form-messages.ts';
import {
  activeFields,
  type Collection,
  ENTRY_NAME,
  type Group,
  isBranch,
  joinName,
  LIST_MARK,
  MAX_DEPTH,
  MAX_ENTRIES,
  NameTree,
} from './form-names.ts';
import type { Post } from './post.ts';

type Path = readonly PropertyKey[];

/** Reads flat fields as a schema's nested input, and puts each of its errors under the field that caused it. */
export class FormReader {
  /** The fields that went into the data. */
  readonly used: string[] = [];
  readonly #post: Post;
  readonly #errors: Map<string, string>;
  readonly #names: NameTree;
  /** The field for each path into the data. */
  readonly #places = new Map<string, string>();
  readonly #missing: string[] = [];
  /** Counts the values that differ from a blank form's. */
  #filled = 0;

  constructor(post: Post, errors: Map<string, string>) {
    this.#post = post;
    this.#errors = errors;
    this.#names = new NameTree(post.keys());
  }

  async parse(schema: z.ZodType, prefix = ''): Promise<unknown> {
    const form = describeField(schema);
    const known = form.type === 'group' ? this.#members(form, prefix, []) : [];
    const input = Object.fromEntries([...(prefix ? [] : this.#undeclared(form)), ...known]);
    const result = await schema.safeParseAsync(input, { error: formMessages });
    for (const { path, message, ...issue } of result.error?.issues ?? []) {
      const name = this.#placeOf(path);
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

  #placeOf(path: Path): string {
    const name = this.#places.get(JSON.stringify(path));
    return name ?? (path.length > 1 ? this.#placeOf(path.slice(0, -1)) : String(path[0] ?? ''));
  }

  #refuse(name: string, message: string): undefined {
    if (!this.#errors.has(name)) this.#errors.set(name, message);
  }

  #read(field: Field, name: string, path: Path): unknown {
    this.#places.set(JSON.stringify(path), name);
    if (!isBranch(field)) return this.#value(field, name);
    const isPosted = this.#post.has(name) || this.#names.below(name).length > 0;
    // A row of checkboxes with one name posts nothing when none is ticked.
    if (!isPosted && !field.required) return field.type === 'list' && path.length === 1 ? [] : undefined;
    if (path.length > MAX_DEPTH)
      return this.#refuse(name, _('Fields may nest at most {depth} deep.', { depth: MAX_DEPTH }));
    return field.type === 'group' ? this.#group(field, name, path) : this.#collection(field, name, path);
  }

  #value(field: Field, name: string): unknown {
    const text = this.#post.get(name);
    this.used.push(name);
    if (text !== undefined && (field.type === 'text' || text.trim())) {
      const input = textToInput(field, text);
      if (input !== (field.fallback ?? (field.type === 'flag' && field.required ? false : undefined))) this.#filled++;
      return input;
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
    const [filled, used, missing] = [this.#filled, this.used.length, this.#missing.length];
    const input = Object.fromEntries(this.#members(group, name, path));
    const isOptional = group.required ? group.nullable : group.fallback === undefined;
    if (!isOptional || this.#filled > filled) return input;
    this.used.length = used;
    this.#missing.length = missing;
    return group.required ? null : undefined;
  }

  #collection(field: Collection, name: string, path: Path): unknown {
    const entries = this.#names.entries(name);
    if (entries.length > MAX_ENTRIES)
      return this.#refuse(name, _('Give at most {bound} entries.', { bound: MAX_ENTRIES }));
    this.#filled += entries.length;
    const isEmptied = entries.length === 0 && this.#post.has(joinName(name, LIST_MARK));
    if (isEmptied && !field.required && field.fallback === undefined) return undefined;
    if (field.type === 'map') return this.#map(field, entries, path);
    if (entries.length > 0) return entries.map((entry, index) => this.#read(field.entry, entry, [...path, index]));
    const repeated = this.#post.getAll(name);
    this.#filled += repeated.length;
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
