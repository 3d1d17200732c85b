// Puts macros into a line of `sh`. A value never enters the line: it travels in a variable, and the line gets a
// reference to that. So even where this file misreads the quoting, the shell cannot parse a value.
import { MACRO_AT, type Macros, macroValue } from './macros.ts';

/** What the text is inside of, by what closes it. `doc` and `quoted doc` are here-documents. */
type Nesting = "'" | '"' | '`' | ')' | '))' | 'doc' | 'quoted doc';

const HERE_DOCUMENT = /<<(-?)[ \t]*((?:'[^']*'|"[^"]*"|[^\s;&|<>()])+)/y;
const BARE_VARIABLE = /\$(\w+)/y;

export function shellLine(text: string, macros: Macros): { line: string; env: Record<string, string> } {
  const env: Record<string, string> = {};
  const nesting: Nesting[] = [];
  /** Those that begin on the next line, and the one being read. */
  const documents: { end: string; stripsTabs: boolean; isQuoted: boolean }[] = [];
  let [line, at] = ['', 0];

  const match = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    return pattern.exec(text);
  };
  const copy = (length: number): void => {
    line += text.slice(at, at + length);
    at += length;
  };
  const open = (inner: Nesting, length: number): void => {
    nesting.push(inner);
    copy(length);
  };
  const close = (length: number): void => {
    nesting.pop();
    copy(length);
  };
  const restOfLine = (): string => match(/[^\n]*/y)?.[0] ?? '';

  function reference(written: string, name: string | undefined): string {
    if (name === undefined) return '${';
    const variable = `CTK_MACRO_${name}`;
    env[variable] = macroValue(macros, name);
    // Some shells run what they find in a variable that arithmetic uses.
    if (nesting.includes('))')) throw new Error(`${written} cannot be used in arithmetic.`);
    const inside = nesting.at(-1);
    if (inside === 'quoted doc') throw new Error(`${written} cannot be used in a here-document with a quoted name.`);
    if (inside === 'doc') return `\${${variable}}`;
    // One word, whether or not it stands in double quotes.
    const word = `\${${variable}+"$${variable}"}`;
    return inside === "'" ? `'${word}'` : word;
  }

  /** At the start of a line: leaves a here-document that ends here, and enters the next. */
  function followDocuments(): void {
    while (documents[0] && at < text.length) {
      const { end, stripsTabs, isQuoted } = documents[0];
      if (!nesting.at(-1)?.endsWith('doc')) nesting.push(isQuoted ? 'quoted doc' : 'doc');
      const current = restOfLine();
      if ((stripsTabs ? current.replace(/^\t+/, '') : current) !== end) return;
      documents.shift();
      close(current.length + 1);
    }
  }

  function readCommandText(character: string): void {
    const [operator, dash, name] = match(HERE_DOCUMENT) ?? [];
    if (operator && name && !nesting.includes('))')) {
      const end = name.replace(/['"\\]/g, '');
      documents.push({ end, stripsTabs: dash === '-', isQuoted: end !== name });
      copy(operator.length);
    } else if (character === '#' && /^$|[\s;&|(]/.test(text[at - 1] ?? '')) copy(restOfLine().length);
    else if (character === "'" || character === '"') open(character, 1);
    else if (text.startsWith('((', at)) open('))', 2);
    else if (character === '(') open(')', 1);
    else copy(1);
  }

  while (at < text.length) {
    const [character, inside] = [text.charAt(at), nesting.at(-1)];
    const macro = match(MACRO_AT);
    const bare = match(BARE_VARIABLE)?.[1];
    if (macro) {
      line += reference(macro[0], macro[1]);
      at += macro[0].length;
    } else if (character === '\n' && inside !== "'" && inside !== '"') {
      copy(1);
      if (!nesting.slice(0, -1).includes('doc')) followDocuments();
    } else if (inside && !inside.endsWith('doc') && text.startsWith(inside, at)) close(inside.length);
    else if (inside === "'" || inside === 'quoted doc') copy(1);
    else if (character === '\\') copy(2);
    // It would be empty, and `rm -r $app_root/cache` must not come to that.
    else if (bare && Object.hasOwn(macros, bare)) throw new Error(`Write \${${bare}}, with braces, for the macro.`);
    else if (text.startsWith('$((', at)) open('))', 3);
    else if (text.startsWith('$(', at)) open(')', 2);
    else if (character === '`') open('`', 1);
    else if (inside === '"' || inside === 'doc') copy(1);
    else readCommandText(character);
  }
  return { line, env };
}
