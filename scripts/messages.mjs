// Finds the toolkit's own texts: for translators, and for the pages that must carry those of the browser script.
import fs from 'node:fs';

const CALL = /\bN?_\(\s*(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")/g;

function textsIn(folder) {
  const files = fs.readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const code = files.map((name) => fs.readFileSync(`${folder}/${name}`, 'utf8').replace(/\/\*\*.*?\*\//gs, ''));
  const calls = [...code.join('\n').matchAll(CALL)];
  return [...new Set(calls.map(([, single, double]) => (single ?? double).replace(/\\(.)/g, '$1')))].sort();
}

export function extractMessages() {
  fs.writeFileSync('dist/assets/client-texts.json', JSON.stringify(textsIn('ctk/client')));
  const header = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n';
  const entries = textsIn('ctk').map((text) => `msgid ${JSON.stringify(text)}\nmsgstr ""\n`);
  fs.writeFileSync('dist/ctk.pot', [header, ...entries].join('\n'));
}
