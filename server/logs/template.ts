import { escapeForLog } from './escape.ts';

/** Gives a value with one character for each byte. */
export type Macro<Subject> = (subject: Subject) => string;

export type TemplatePart =
  string | { readonly macro: string; readonly from: number | undefined; readonly to: number | undefined };

/** `${name}`, perhaps with `[from:to]`. An index with no colon is accepted, and cuts nothing. */
const MACRO = /\$\{([^${}]*)\}(?:\[(?:(-?\d+)?:(-?\d+)?|-?\d+)\])?/g;

/** Splits a template into its literal text and its macros. Anything that is not a whole macro is text. */
export function parseTemplate(template: string): TemplatePart[] {
  const parts: TemplatePart[] = [];
  const bound = (digits: string | undefined) => (digits === undefined ? undefined : Number(digits));
  let end = 0;
  for (const match of template.matchAll(MACRO)) {
    const [whole, macro = '', from, to] = match;
    parts.push(template.slice(end, match.index), { macro, from: bound(from), to: bound(to) });
    end = match.index + whole.length;
  }
  return [...parts, template.slice(end)].filter((part) => part !== '');
}

/** A value is cut first and escaped after, so that a slice cannot split an escape. An empty value is `-`. */
export function compileTemplate<Subject>(
  parts: readonly TemplatePart[],
  macros: ReadonlyMap<string, Macro<Subject>>,
): (subject: Subject) => string {
  const fillers = parts.map((part): Macro<Subject> => {
    if (typeof part === 'string') return () => part;
    const macro = macros.get(part.macro);
    return (subject) => {
      const value = macro?.(subject);
      return value ? escapeForLog(value.slice(part.from, part.to)) : '-';
    };
  });
  return (subject) => {
    let line = '';
    for (const fill of fillers) line += fill(subject);
    return line;
  };
}
