import { configError } from './problem.ts';

const MAX_KEY_SEGMENTS = 128;

/** Does not quote the line, which may hold a secret. */
export const NOT_AN_ASSIGNMENT = 'This line is not of the form "key = value".';

/** A `key = value` line, in pieces that join to the original text. */
export interface Assignment {
  indent: string;
  key: string;
  separator: string;
  value: string;
  trailing: string;
}

export function isBlankOrComment(text: string): boolean {
  return /^\s*(#|$)/.test(text);
}

/** Undefined when the line has no `=`, or nothing before it. */
export function parseAssignment(text: string): Assignment | undefined {
  const equals = findEquals(text);
  if (equals < 0) return undefined;
  const [before, after] = [text.slice(0, equals), text.slice(equals + 1)];
  const [key, value] = [before.trim(), after.trim()];
  if (!key) return undefined;
  const keyStart = before.length - before.trimStart().length;
  const valueStart = text.length - after.trimStart().length;
  return {
    indent: text.slice(0, keyStart),
    key,
    separator: text.slice(keyStart + key.length, valueStart),
    value,
    trailing: text.slice(valueStart + value.length),
  };
}

function findEquals(text: string): number {
  const first = text.indexOf('=');
  // Old dialects put a regular expression, which may hold `=`, inside the key.
  const spaced = text.slice(0, first).includes('!request!') ? text.indexOf(' = ') : -1;
  return spaced < 0 ? first : spaced + 1;
}

/** The assignments in a piece of text. Throws at the first line that is not one. */
export function parseChunk(text: string): Assignment[] {
  return text.split(/\r\n|\r|\n/).flatMap((line, index) => {
    if (isBlankOrComment(line)) return [];
    const assignment = parseAssignment(line);
    if (!assignment) throw configError({ line: index + 1, reason: NOT_AN_ASSIGNMENT });
    return assignment;
  });
}

export function formatAssignment({ indent, key, separator, value, trailing }: Assignment): string {
  return indent + key + separator + value + trailing;
}

export function isIncludeKey(key: string): boolean {
  return key === 'include' || key === 'try_include';
}

/** Whether `key` is `prefix` or lies below it. */
export function isWithin(key: string, prefix: string): boolean {
  return key.startsWith(prefix) && (key.length === prefix.length || key[prefix.length] === '!');
}

export function joinKey(prefix: string, name: string): string {
  return prefix ? `${prefix}!${name}` : name;
}

export function isNumeric(name: string): boolean {
  return /^\d+$/.test(name);
}

/** Why `key` cannot name a setting, if it cannot. */
export function keyFault(key: string): string | undefined {
  const hasTooMany = key.length >= MAX_KEY_SEGMENTS && key.split('!', MAX_KEY_SEGMENTS + 1).length > MAX_KEY_SEGMENTS;
  if (hasTooMany) return `A key may have at most ${MAX_KEY_SEGMENTS} parts.`;
  return /^$|^!|!!|!$/.test(key) ? 'A key cannot have an empty part.' : undefined;
}

/** Why `value` cannot be stored, if it cannot. */
export function valueFault(value: string): string | undefined {
  if (/[\r\n\u2028\u2029]/.test(value)) return 'A value cannot hold a line break.';
  return /(?!\t)[\p{Cc}\p{Cs}]/u.test(value) ? 'A value cannot hold a control character.' : undefined;
}

/** Why a line written for this pair would not read back as the same pair, if it would not. */
export function writeFault(key: string, value: string): string | undefined {
  const line = `${key} = ${value}`;
  const readsBack = !valueFault(key) && !isBlankOrComment(line) && parseAssignment(line)?.key === key;
  if (!readsBack || isIncludeKey(key)) return `${JSON.stringify(key)} cannot be used as a key.`;
  return keyFault(key) ?? valueFault(value);
}

export function assertWritable(key: string, value: string): void {
  const reason = writeFault(key, value);
  if (reason) throw configError({ key: valueFault(key) ? '' : key, reason });
}
