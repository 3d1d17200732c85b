import { Config, type Context, checkValue, type Field, parseFlag, ValidationError } from '../../ctk/index.ts';
import { choicesFor } from './engine-fields.ts';
import { fieldAt, isScalar } from './schema.ts';

/** Why a field cannot take this text, if it cannot. Empty text stands for an unset key. */
export function valueError(config: Config, field: Field | undefined, text: string): string | undefined {
  if (!field || !(isScalar(field) || field.type === 'slot'))
    return 'This setting does not apply here any more. Reload the page.';
  if (/\p{Cc}|[\u2028\u2029]/u.test(text)) return 'A value cannot hold a line break or a control character.';
  const isChosenFromList = text !== '' && (field.type === 'slot' || field.meta.references);
  if (!isChosenFromList) return checkValue(field, text);
  return choicesFor(config, field)?.some(([value]) => value === text) ? undefined : 'Choose one from the list.';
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
    const text = post.get(name, '').trim();
    const error = valueError(config, field, text);
    const isDefault =
      field?.type === 'flag' ? parseFlag(text) === field.fallback : text === field?.fallback?.toString();
    if (error) errors.set(name, error);
    else if (text && !isDefault) trial.set(fullKey, text);
  }
  if (errors.size > 0) throw new ValidationError(Object.fromEntries(errors));
  if (!trial.has(key)) throw new ValidationError({ '': 'Fill in at least one field.' });
  for (const [each, value] of trial.entries()) config.set(each, value);
}
