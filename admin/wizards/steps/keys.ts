// The parts of a rule, as keys below it. `''` is a module's own key, which holds its name.
import { escapeRegex } from '../../text.ts';

export type Keys = Readonly<Record<string, string | number | boolean | undefined>>;

export function below(prefix: string, keys: Keys): Keys {
  return Object.fromEntries(Object.entries(keys).map(([name, value]) => [name ? `${prefix}!${name}` : prefix, value]));
}

export function numbered(prefix: string, values: readonly string[]): Keys {
  return Object.fromEntries(values.map((value, index) => [`${prefix}!${index + 1}`, value]));
}

export const directory = (path: string): Keys => ({ '': 'directory', directory: path || '/' });
export const exactly = (...paths: string[]): Keys => ({ '': 'fullpath', ...numbered('fullpath', paths) });
export const pattern = (request: string): Keys => ({ '': 'request', request });
export const from = (addresses: readonly string[]): Keys => ({ '': 'from', ...numbered('from', addresses) });
export const not = (match: Keys): Keys => ({ '': 'not', ...below('right', match) });
export const either = (left: Keys, right: Keys): Keys => ({
  '': 'or',
  ...below('left', left),
  ...below('right', right),
});

export function extensions(list: readonly string[], { mustExist = false } = {}): Keys {
  return { '': 'extensions', extensions: list.join(','), check_local_file: mustExist || undefined };
}

export function all(first: Keys, ...others: (Keys | undefined)[]): Keys {
  const both = (left: Keys, right: Keys | undefined): Keys =>
    right ? { '': 'and', ...below('left', left), ...below('right', right) } : left;
  return others.reduce(both, first);
}

/** Narrows a match to a directory, which is '' for the whole site. */
export function inside(path: string, match?: Keys): Keys {
  return match && !path ? match : all(directory(path), match);
}

/** Express and ASP.NET take `/STAFF` for `/staff`, and Java takes `/staff;x` for it. */
const spellingsOf = (path: string): string => `(?i)^${escapeRegex(path)}(?:[/;?]|$)`;

/**
 * A directory that is to be guarded, however it is spelt. Alone, the directory would add a slash that some applications
 * take off again, and the expression would lend its groups to a lower rule's redirection.
 */
export function guarded(path: string): Keys {
  return path ? either(either(exactly(path), directory(path)), pattern(spellingsOf(path))) : directory(path);
}

/** The path of a match that `guarded` made, given a way to read the keys below the match. */
export function guardedPath(get: (suffix: string) => string | undefined): string | undefined {
  const path = get('') === 'or' && get('!left!right!directory');
  const isSame = ([name, value]: [string, unknown]): boolean => get(name && `!${name}`) === value;
  return path && Object.entries(guarded(path)).every(isSame) ? path : undefined;
}

export const SECURE: Keys = { '': 'tls' };
export const EXISTING_FILE: Keys = { '': 'exists', match_any: true, match_index_files: false };
export const EXISTING_FILE_OR_INDEX: Keys = { '': 'exists', match_any: true };
export const EXISTING_FILE_OR_FOLDER: Keys = { '': 'exists', match_any: true, match_only_files: false };

/** A rule that is not final, so that every password and address list below it still applies. */
export function rule(match: Keys, settings: Keys): Keys {
  return { ...below('match', match), 'match!final': false, ...settings };
}

export function finalRule(match: Keys, settings: Keys): Keys {
  return { ...below('match', match), ...settings };
}

export const COMPRESSED: Keys = { 'encoder!brotli': 'allow', 'encoder!gzip': 'allow' };
export const FILES: Keys = { handler: 'file' };
export const FILES_AND_INDEXES: Keys = { handler: 'common', 'handler!allow_dirlist': false };
export const NOT_CACHED: Keys = { expiration: 'epoch', 'expiration!caching': 'no-cache' };

export const refusal = (status: number): Keys => ({ handler: 'custom_error', 'handler!error': status });
export const expiresIn = (time: string): Keys => ({ expiration: 'time', 'expiration!time': time });

/** With `show` off, the path is served in place. */
export function sendTo(substring: string, { show }: { show: boolean }): Keys {
  return { handler: 'redir', ...below('handler!rewrite!1', { regex: '^', substring, show }) };
}

export const DOTFILES = '^[^?]*/\\.(?!well-known/)';
/** Copies such as `config.php.bak` and `config.php~` hold source too. */
export const PHP_SOURCE = '(?i)^[^?]*\\.(?:(?:php\\d?|phps|phtml)(?:[./~?]|$)|inc(?:\\?|$))';
