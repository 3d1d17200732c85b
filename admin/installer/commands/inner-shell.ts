// A macro is one argument, but to `sh -c` or `eval` an argument is code. This finds the usual ways of writing that.

const WORD = /(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s;&|'"\\])+/s.source;
const SHELL = String.raw`(?:ba|da|k|z)?sh(?: +-\w+)*?`;
const SU = `(?:su|runuser)(?: +${WORD})*?`;
const CODE = new RegExp(
  String.raw`(?:^|[\s;&|(/])(?:${SHELL}|${SU}) +-\w*c +(${WORD})|(?:^|[\n;&|(]) *eval((?: +${WORD})+)`,
  'gs',
);

export function checkNoInnerShell(command: string | readonly string[]): void {
  const quoted = (word: string): string => (/^[\w/-]+$/.test(word) ? word : JSON.stringify(word));
  const line = typeof command === 'string' ? command : command.map(quoted).join(' ');
  for (const [, script, evaluated] of line.matchAll(CODE)) {
    const macro = /(?<!\$)\$\{\w+\}/.exec(script ?? evaluated ?? '')?.[0];
    if (macro) throw new Error(`${macro} would be run as code by another shell. Pass it in env, or as an argument.`);
  }
}
