// Turns a query with ${user} and ${passwd} into a prepared statement, so that neither is ever part of the SQL.

export type LoginValue = 'user' | 'passwd';

export interface LoginQuery {
  readonly sql: string;
  /** What goes in each `?`. */
  readonly values: readonly LoginValue[];
}

const PLACEHOLDER = /\$\{(user|passwd)\}/;
/** A string, a quoted name, a comment, or a placeholder outside all of those. */
const TOKEN = /'(?:[^'\\]|\\.|'')*'|"(?:[^"\\]|\\.|"")*"|`[^`]*`|\/\*.*?\*\/|(?:#|--\s).*|\$\{(?:user|passwd)\}/g;

export function prepareLoginQuery(template: string): LoginQuery {
  const values: LoginValue[] = [];
  const bind = (name: string): string => {
    values.push(name as LoginValue);
    return '?';
  };
  const sql = template.replace(TOKEN, (token) => {
    const [first] = token;
    if (first === '$') return bind(token.slice(2, -1));
    if ((first !== "'" && first !== '"') || !PLACEHOLDER.test(token)) return token;
    const pieces = token.slice(1, -1).split(PLACEHOLDER);
    const parts = pieces.flatMap((piece, index) => (index % 2 ? bind(piece) : piece ? first + piece + first : []));
    return parts.length === 1 ? '?' : `CONCAT(${parts.join(', ')})`;
  });
  return { sql, values };
}
