// How a value is written where the web server, or a shell, would read some of its characters as syntax.
import type { Config } from '../../../ctk/index.ts';
import { fieldAt, parentOf } from '../../forms/schema.ts';
import { escapeRegex } from '../../text.ts';
import type { Keys } from '../../wizards/steps/keys.ts';
import { refuse } from '../../wizards/steps/plan.ts';
import { shellWord } from '../../wizards/steps/sources.ts';
import type { MacroValues } from './configuration.ts';

export type Syntax = 'plain' | 'regex' | 'command' | 'variable' | 'rewrite' | 'list';

const SYNTAXES: readonly (readonly [key: RegExp, syntax: Syntax])[] = [
  [/^source![^!]+!interpreter$/i, 'command'],
  [/^source![^!]+!env![^!]+$/i, 'variable'],
  [/!(?:request|regex)$|!match!(?:.+!)?match$/i, 'regex'],
  [/!substring$/i, 'rewrite'],
  [/!(?:directory_index|extensions|exists|allow_from|users)$/i, 'list'],
];

/** These have no way to quote, so a value that would be misread is refused. */
const UNWRITABLE: Partial<Record<Syntax, readonly [RegExp, string]>> = {
  variable: [/\$(?:[A-Za-z_]|$)/, 'a $, which the web server would take for one of its own variables'],
  rewrite: [/[$^]/, 'a $ or a ^, which the web server would take for a group'],
  list: [/,/, 'a comma, which would make two items of it'],
};

/** `outline` must name the modules around the key. */
export function syntaxAt(outline: Config, key: string): Syntax {
  const syntax = SYNTAXES.find(([keys]) => keys.test(key))?.[1] ?? 'plain';
  // A variable or a header may have any name, such as `regex`.
  const isNamedFreely = fieldAt(outline, parentOf(key))?.type === 'map';
  return isNamedFreely && syntax !== 'variable' ? 'plain' : syntax;
}

/** `value` as it must be written after `before`. Messages give only its `name`, since it may be a secret. */
export function written(name: string, value: string, syntax: Syntax, before = ''): string {
  if (/(?!\t)[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/u.test(value)) refuse('', `${name} holds a line break or a control character.`);
  const [unwritable, what] = UNWRITABLE[syntax] ?? [];
  if (unwritable?.test(value)) refuse('', `${name} holds ${what}.`);
  // Spaces and # count under (?x), and - in a class.
  if (syntax === 'regex')
    return escapeRegex(value).replace(/[-# \t]/g, (each) => (each === '-' ? '\\-' : hexEscape(each)));
  return syntax === 'command' ? shellText(name, value, before) : value;
}

function hexEscape(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

/** The file keeps no space at either end of a value. */
export function checkEnds(name: string, value: string): string {
  return value === value.trim() ? value : refuse('', `${name} starts or ends with a space, which would be lost.`);
}

export function checkedVariables(variables: MacroValues, syntax: Syntax): Keys {
  const entries = Object.entries(variables).flatMap(([name, value]) => {
    if (!/^[A-Za-z_]\w*$/.test(name)) refuse('', `${JSON.stringify(name)} is not the name of a variable.`);
    const subject = `The variable ${name}`;
    return value === undefined ? [] : [[name, checkEnds(subject, written(subject, String(value), syntax))]];
  });
  return Object.fromEntries(entries);
}

/** Closes the quotes that are open, if any, and opens them again after the value. */
function shellText(name: string, value: string, before: string): string {
  const whole = /\\.|'[^']*'|"(?:[^"\\]|\\.)*"|[^'"\\]/y;
  let [at, expanded] = [0, ''];
  for (let piece = whole.exec(before); piece; piece = whole.exec(before)) {
    at = whole.lastIndex;
    if (!piece[0].startsWith("'")) expanded += piece[0];
  }
  const open = before.slice(at);
  const quote = open.slice(0, 1);
  const isUnclear = quote !== "'" && /[\\$]$/.test(before);
  // Inside a substitution, quotes follow other rules.
  if (isUnclear || /`|\$[({]/.test(expanded + (quote === "'" ? '' : open))) {
    refuse('', `${name} comes after a backslash, a $ or a substitution, where a shell could misread it.`);
  }
  return quote + shellWord(value) + quote;
}
