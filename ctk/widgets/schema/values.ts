// What a form starts with, as text under the names of its fields.
import {
  type Collection,
  ENTRY_MARK,
  ENTRY_NAME,
  isBranch,
  joinName,
  LIST_MARK,
  variantFields,
} from '../../app/form-names.ts';
import { currentScope } from '../../app/scope.ts';
import { type Config, type Field, OWN_VALUE } from '../../config/index.ts';

/** Below a password's name: its stored value, where no field looks for text to show. */
export const SECRET = '$secret';

export type Texts = Map<string, string>;

/** A value as its field shows it. */
export function toText(value: unknown): string | undefined {
  if (value === undefined || value === null) return undefined;
  return value instanceof Date ? value.toJSON()?.slice(0, 10) : String(value);
}

export function textsOfData(field: Field, name: string, given: unknown, texts: Texts = new Map()): Texts {
  const data = given ?? (isBranch(field) ? field.fallback : undefined);
  if (!isBranch(field)) {
    // Nothing would put a password back that the form left empty.
    const text = field.meta.widget === 'password' ? undefined : toText(data);
    return text === undefined ? texts : texts.set(name, text);
  }
  const members = new Map(Object.entries(data ?? {}));
  if (field.type === 'group') {
    for (const [each, child] of variantFields(field, (tag) => toText(members.get(tag))))
      textsOfData(child, joinName(name, each), members.get(each), texts);
    return texts;
  }
  for (const [index, [key, value]] of [...members].entries()) {
    const entry = joinName(name, index);
    texts.set(joinName(entry, ENTRY_MARK), '');
    if (field.type === 'map') texts.set(joinName(entry, ENTRY_NAME), key);
    textsOfData(field.entry, entry, value, texts);
  }
  return texts;
}

/** Entries are named by position, whatever their keys. */
export function textsOfConfig(
  config: Config,
  field: Field,
  name: string,
  key: string,
  texts: Texts = new Map(),
): Texts {
  if (field.type === 'group') {
    if (!config.has(key) && field.fallback !== undefined) return textsOfData(field, name, undefined, texts);
    for (const [each, child] of variantFields(field, (tag) => config.get(keyOf(config, key, tag))))
      textsOfConfig(config, child, joinName(name, each), keyOf(config, key, each), texts);
    return texts;
  }
  if (!isBranch(field)) {
    const text = config.get(key);
    // A variant's password must not show in another variant's plain field of the same name.
    return text ? texts.set(field.meta.widget === 'password' ? joinName(name, SECRET) : name, text) : texts;
  }
  texts.set(joinName(name, LIST_MARK), versionOf(config, key));
  return config.has(key) ? textsOfEntries(config, field, name, key, texts) : textsOfData(field, name, undefined, texts);
}

function textsOfEntries(config: Config, field: Collection, name: string, key: string, texts: Texts): Texts {
  for (const [index, stored] of config.keys(key).entries()) {
    const entry = joinName(name, index);
    texts.set(joinName(entry, ENTRY_MARK), stored);
    if (field.type === 'map') texts.set(joinName(entry, ENTRY_NAME), stored);
    textsOfConfig(config, field.entry, entry, `${key}!${stored}`, texts);
  }
  return texts;
}

/** Changes with anything below the key. A signature and not a hash, against which a password could be guessed. */
export function versionOf(config: Config, key: string): string {
  return currentScope()?.sign(JSON.stringify(['entries', key, config.entries(key)])) ?? '';
}

/** The key of a setting, spelt as the file spells it: the names of settings ignore case. */
export function keyOf(config: Config, prefix: string, name: string): string {
  const exact = joinName(prefix, name);
  if (name === OWN_VALUE || config.has(exact)) return exact;
  return joinName(prefix, config.keys(prefix).find((each) => each.toLowerCase() === name.toLowerCase()) ?? name);
}
