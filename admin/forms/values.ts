import { Config, type Context, checkValue, type Field, parseFlag, ValidationError } from '../../ctk/index.ts';
import { clashError } from './clashes.ts';
import { isCountryList, withCountryCodes } from './countries.ts';
import { choicesFor, hasTooManyChoices } from './engine-fields.ts';
import { fieldAt, isScalar, keyOf, parentOf, settingName } from './schema.ts';

const WORD_LISTS = /^(extensions|allow_from|x_real_ip_access|countries|directory_index|trusted_proxies)$/;
/** Those whose own name is too common to tell by. */
const NESTED_WORD_LISTS = /^icons!suffix!|!(rate_limit!exempt|auto_https!domains|forward_auth!headers)$/i;

/** What was typed, in the form that the file has: commas in a list, no final slash on a root, an id for a name. */
export function tidyValue(config: Config, key: string, field: Field | undefined, typed: string): string {
  const name = settingName(key);
  const text = isCountryList(config, key) ? withCountryCodes(typed) : typed.trim();
  if (field?.meta.references) return referenceTo(config, field.meta.references, text);
  const isOwnName = fieldAt(config, parentOf(key))?.type === 'map';
  if (name === 'document_root' && !isOwnName) return text.replace(/(?<=[^/])\/+$/, '');
  const isWordList = NESTED_WORD_LISTS.test(key) || (WORD_LISTS.test(name) && !isOwnName);
  return isWordList && !text.includes(',') ? text.replace(/ +/g, ',') : text;
}

function referenceTo(config: Config, list: string, text: string): string {
  const key = keyOf(config, '', list);
  if (!text || config.has(`${key}!${text}`)) return text;
  const isNamed = (id: string): boolean =>
    ['nick', 'host', 'port'].some((name) => config.get(`${key}!${id}!${name}`) === text);
  const [id, other] = config.keys(key).filter(isNamed);
  return id && !other ? id : text;
}

/** Why a field cannot take this text, if it cannot. Empty text stands for an unset key. */
export function valueError(config: Config, field: Field | undefined, text: string): string | undefined {
  if (!field || !(isScalar(field) || field.type === 'slot'))
    return 'This setting does not apply here any more. Reload the page.';
  if (/\p{Cc}|[\u2028\u2029]/u.test(text)) return 'A value cannot hold a line break or a control character.';
  const isChosenFromList = text !== '' && (field.type === 'slot' || field.meta.references);
  if (!isChosenFromList) return checkValue(field, text);
  if (choicesFor(config, field)?.some(([value]) => value === text)) return undefined;
  return hasTooManyChoices(config, field)
    ? 'No single entry has this name, address or number.'
    : 'Choose one from the list.';
}

/** The name of the field for an entry that is one value, not a group of them. */
export const WHOLE_ENTRY = 'value';

/**
 * Writes a new entry at `key` from a form whose fields are named relative to it, or throws the form's errors and
 * writes nothing. Values that equal their default are left out of the file.
 */
export function createEntry(config: Config, key: string, post: Context['post']): void {
  // Which options a module has depends on the modules chosen above it, so the entry is tried out apart.
  const trial = new Config();
  const errors = new Map<string, string>();
  for (const name of post.keys().sort((a, b) => a.split('!').length - b.split('!').length)) {
    const fullKey = name === WHOLE_ENTRY ? key : `${key}!${name}`;
    const field = fieldAt({ get: (each) => trial.get(each) ?? config.get(each) }, fullKey);
    const text = tidyValue(config, fullKey, field, post.get(name, ''));
    // A port clashes by its number and address together, which its list checks beforehand.
    const clash = /^server!bind!/i.test(key) ? undefined : clashError(config, fullKey, text);
    const error = valueError(config, field, text) ?? clash;
    const isDefault =
      field?.type === 'flag' ? parseFlag(text) === field.fallback : text === field?.fallback?.toString();
    if (error) errors.set(name, error);
    else if (text && !isDefault) trial.set(fullKey, text);
  }
  if (errors.size > 0) throw new ValidationError(Object.fromEntries(errors));
  if (!trial.has(key)) throw new ValidationError({ '': 'Fill in at least one field.' });
  for (const [each, value] of trial.entries()) config.set(each, value);
}
