import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';

/** An exception, and the place in the application's own code that it came from. */
export interface Fault {
  summary: string;
  trace: string;
  file?: string;
  line?: number;
}

type Place = Pick<Fault, 'file' | 'line'>;

const OWN_DIRECTORIES = ['..', '../../runner/'].map((folder) => fileURLToPath(new URL(folder, import.meta.url)));
const STACK_FRAME = /^\s+at (?:.*? \()?(?:async )?((?:file:\/\/)?\/.*?):(\d+):\d+\)?$/gm;
/** How esbuild names a syntax error, and how Node names a failed import. */
const PLACE_IN_MESSAGE = /^((?:file:\/\/)?\/.*?):(\d+)(?::\d+: ERROR: .*)?$/gm;

export function describeFault(error: unknown): Fault {
  const trace = error instanceof Error ? (error.stack ?? String(error)) : inspect(error);
  const syntaxError = /:\d+:\d+: ERROR: (.*)/.exec(trace)?.[1];
  const summary = syntaxError ? `SyntaxError: ${syntaxError}` : error instanceof Error ? String(error) : trace;
  return { summary, trace, ...(placeIn(trace) ?? importSite(trace)) };
}

/** The first place in a trace that is in the application's own code. */
export function placeIn(trace: string): Place | undefined {
  const places = [...trace.matchAll(PLACE_IN_MESSAGE), ...trace.matchAll(STACK_FRAME)].map(([, file = '', line]) => ({
    file: file.startsWith('file:') ? fileURLToPath(file) : file,
    line: Number(line),
  }));
  return places.find(
    ({ file }) => !file.includes('/node_modules/') && !OWN_DIRECTORIES.some((each) => file.startsWith(each)),
  );
}

/** For a module that does not exist, Node names the file that imports it but not the line. */
function importSite(trace: string): Place {
  const [, missing, file] = /Cannot find (?:module|package) '(.*)' imported from (.*)/.exec(trace) ?? [];
  if (!missing || !file) return {};
  const name = path.parse(missing).name;
  const index = linesOf(file).findIndex((text) => /\b(import|from)\b/.test(text) && text.includes(name));
  return { file, line: index < 0 ? undefined : index + 1 };
}

function linesOf(file: string): string[] {
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split(/\r?\n/) : [];
}

export function faultPlace({ file, line }: Place): string | undefined {
  return file && line ? `${file}:${line}` : file;
}

/** The lines around a fault, numbered. */
export function excerpt({ file, line }: Fault): { number: number; text: string }[] {
  if (!file || !line) return [];
  return linesOf(file)
    .map((text, index) => ({ number: index + 1, text }))
    .slice(Math.max(0, line - 4), line + 3);
}
