import path from 'node:path';
import { structuredPatch } from 'diff';
import { Config, type Content, type Html, html } from '../../ctk/index.ts';
import { textOf } from '../changes/draft-text.ts';
import { isSecret } from '../forms/schema.ts';
import type { Sides } from './sentences.ts';
import { MASK, shortened } from './words.ts';

const MOST_LINES = 2000;
const MOST_LINE_CHARACTERS = 1000;
/** For all files together. */
const TIME_LIMIT_MS = 300;

/** A unified diff of each file that differs, with secrets masked. */
export function textDifference(sides: Sides): Content {
  const main = sides.after.file ?? sides.before.file ?? 'cherokee.conf';
  const filesOf = (config: Config): Map<string, Buffer> =>
    new Map(config.files().map((file, index) => [index === 0 ? main : file.path, file.bytes]));
  const [before, after] = [filesOf(sides.before), filesOf(sides.after)];
  const deadline = Date.now() + TIME_LIMIT_MS;
  const sections: Html[] = [];
  let room = MOST_LINES;

  for (const file of new Set([...after.keys(), ...before.keys()])) {
    const [old, now] = [before.get(file), after.get(file)];
    if (old && now?.equals(old)) continue;
    if (room <= 0) return [sections, html`<p>More files differ.</p>`];
    const texts = [old ? textOf(old) : '', now ? textOf(now) : ''] as const;
    const lines = differingLines(...texts, deadline);
    const judges = { inForce: [sides.before, sides.after], commented: texts.map(commentedSettings) };
    const shown = lines.slice(0, room).map((line) => lineOf(line, judges));
    room -= shown.length + 1;
    const name = path.relative(path.dirname(main), file);
    const fate = (!old && ' (new)') || (!now && ' (no longer read)');
    sections.push(html`<h3><code>${name}</code>${fate}</h3>
      ${lines.length === 0 ? html`<p>No line differs, only the encoding or the line endings.</p>` : html`<pre class="patch">${shown}</pre>`}
      ${lines.length > shown.length && html`<p>And ${lines.length - shown.length} more lines.</p>`}`);
  }
  return sections;
}

function differingLines(oldText: string, newText: string, deadline: number): string[] {
  const [old = '', now = ''] = [oldText, newText].map((text) => text.replace(/\r\n?/g, '\n'));
  const timeout = deadline - Date.now();
  const patch = timeout > 0 ? structuredPatch('', '', old, now, '', '', { context: 2, timeout }) : undefined;
  if (patch) {
    return patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
      `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`,
      ...lines,
    ]);
  }
  const [oldLines, lines] = [new Set(old.split('\n')), new Set(now.split('\n'))];
  return [
    '@@ Too much differs to be lined up. These lines are in one version only. @@',
    ...[...oldLines].flatMap((line) => (lines.has(line) ? [] : `-${line}`)),
    ...[...lines].flatMap((line) => (oldLines.has(line) ? [] : `+${line}`)),
  ];
}

/** The configurations that tell whether a line is secret, which can depend on the lines around it. */
type Judges = Record<'inForce' | 'commented', readonly Config[]>;

function commentedSettings(text: string): Config {
  return Config.parse([...text.matchAll(/^[ \t]*#[# \t]*(\w+!.*)/gm)].map(([, line]) => line).join('\n'));
}

function lineOf(line: string, judges: Judges): Html {
  const sign = line.charAt(0);
  if (sign === '@' || sign === '\\') return html`<span class="hunk">${line}\n</span>`;
  const text = `${sign}${masked(line.slice(1), judges)}\n`;
  if (sign === '+') return html`<ins>${text}</ins>`;
  return sign === '-' ? html`<del>${text}</del>` : html`<span>${text}</span>`;
}

/** A setting that is commented out or mistyped is as secret as one that works. */
function masked(whole: string, { inForce, commented }: Judges): string {
  const line = shortened(whole, MOST_LINE_CHARACTERS);
  const isComment = line.trimStart().startsWith('#');
  const holdsSecret = (key: string, value: string): boolean =>
    [...inForce, ...(isComment ? commented : [])].some((config) => isSecret(config, key, value));
  // Each word may be a key, with what follows it as the value. In a comment it needs a separator to count as one.
  for (const { 0: match, 1: key = '', 2: separator, index } of line.matchAll(/([^\s#=:]+)(\s*[=:])?\s*/g)) {
    const [end, isSetting] = [index + match.length, separator !== undefined || key.includes('!') || !isComment];
    if (isSetting && end < line.length && holdsSecret(key, whole.slice(index))) return line.slice(0, end) + MASK;
    if (!isComment && separator?.endsWith('=') && !key.includes('!request!')) break;
  }
  return holdsSecret('', whole) ? MASK : line;
}
