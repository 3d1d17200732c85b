// SQL that each engine spells in its own way.
import { type Expression, type ExpressionWrapper, type SqlBool, sql } from 'kysely';
import { byEngine } from './compilers.ts';

/** A column's name, as in 'title' or 'image.title', or any expression. */
type Operand = string | Expression<unknown>;

const STRFTIME = { year: '%Y', month: '%m', day: '%d', hour: '%H', minute: '%M', second: '%S' };
/** SQLite refuses a pattern of more than 50,000 bytes. */
const MAX_SOUGHT = 1000;

function expressionOf(operand: Operand): Expression<unknown> {
  return typeof operand === 'string' ? sql.ref(operand) : operand;
}

/**
 * One part of a date or a time, as a whole number. That of a `Date` is in UTC.
 *
 * @example db.selectFrom('dog').selectAll().where(datePart('year', 'birthdate'), '>', 2007)
 */
export function datePart(part: keyof typeof STRFTIME, column: Operand): ExpressionWrapper<never, never, number> {
  if (!Object.hasOwn(STRFTIME, part))
    throw new TypeError(`"${part}" is not a part of a date. Use one of: ${Object.keys(STRFTIME).join(', ')}.`);
  const value = expressionOf(column);
  return byEngine({
    sqlite: sql`cast(strftime(${sql.lit(STRFTIME[part])}, ${value}) as integer)`,
    postgresql: sql`cast(floor(extract(${sql.raw(part)} from ${value})) as integer)`,
    mysql: sql`extract(${sql.raw(part)} from ${value})`,
  });
}

/**
 * Whether a column has the text in it, in either case. No character of the text has a special meaning.
 *
 * @example db.selectFrom('dog').selectAll().where(contains('name', request.query.get('q') ?? ''))
 */
export function contains(column: Operand, text: string): ExpressionWrapper<never, never, SqlBool> {
  if (text.length > MAX_SOUGHT) {
    const never = sql`(1 = 0)`;
    return byEngine({ sqlite: never, postgresql: never, mysql: never });
  }
  const value = expressionOf(column);
  const like = `%${text.replace(/[!%_]/g, '!$&')}%`;
  // LIKE knows the cases of ASCII alone in SQLite, and in PostgreSQL of whatever its locale has.
  const isAscii = /^\p{ASCII}*$/u.test(text);
  const pattern = (quote: (character: string) => string) =>
    [...text].map((character) => eitherCase(character) ?? quote(character)).join('');
  return byEngine({
    sqlite: isAscii
      ? sql`(${value} like ${like} escape '!')`
      : sql`(${value} glob ${`*${pattern((character) => character.replace(/[*?[]/, '[$&]'))}*`})`,
    postgresql: isAscii
      ? sql`(cast(${value} as text) ilike ${like} escape '!')`
      : sql`(cast(${value} as text) ~ ${pattern((character) => character.replace(/[$()*+.?[\\\]^{|}]/, '\\$&'))})`,
    mysql: sql`(lower(convert(${value} using utf8mb4)) collate utf8mb4_bin like lower(${like}) escape '!')`,
  });
}

function eitherCase(character: string): string | undefined {
  const forms = [character, character.toLowerCase(), character.toUpperCase(), character.toUpperCase().toLowerCase()];
  const single = new Set(forms.filter((form) => [...form].length === 1));
  return single.size > 1 ? `[${[...single].join('')}]` : undefined;
}
