// Turns what an operator hands in into the files of this configuration.
import { Config, type ConfigFile } from '../../ctk/index.ts';
import { parseBundle, relocate } from './bundle.ts';

/** A line costs far more memory than its bytes, so a limit on size is not enough. */
const MAX_LINES = 1_000_000;

/** The files of the configuration at `main` if that file held `bytes`. Throws a `RangeError` if it has too many lines. */
export function filesWithMain(main: string, bytes: Buffer): ConfigFile[] {
  checkLines([{ path: main, bytes }]);
  return Config.parse(bytes, { file: main }).files();
}

export interface Import {
  files: ConfigFile[];
  /** The export's included files have no place here, so their settings were put in the main file. */
  isMerged: boolean;
}

/** Reads an export or a plain cherokee.conf. Throws a `RangeError` that says what is wrong. */
export function readImport(present: Config, bytes: Buffer): Import {
  const main = present.file ?? '';
  const text = bytes.toString().trimStart();
  if (!text.startsWith('{')) {
    const files = filesWithMain(main, bytes);
    if (Config.fromFiles(files).entries().length > 0) return { files, isMerged: false };
    throw new RangeError('This is neither an export nor a configuration: it has no line of the form "key = value".');
  }
  const original = parseBundle(text);
  checkLines(original);
  const files = relocate(original, main);
  return fits(present, files) ? { files, isMerged: false } : { files: merged(main, original), isMerged: true };
}

/** Whether the files work here, and each is one that the present configuration includes, or would if it existed. */
function fits(present: Config, files: readonly ConfigFile[]): boolean {
  const blanks = files.slice(1).map(({ path }) => ({ path, bytes: Buffer.alloc(0) }));
  const ours = pathsOf(Config.fromFiles([...present.files().slice(0, 1), ...blanks, ...present.files().slice(1)]));
  const used = pathsOf(Config.fromFiles(files));
  return files.every(({ path }) => ours.has(path) && used.has(path));
}

function merged(main: string, files: readonly ConfigFile[]): ConfigFile[] {
  const source = Config.fromFiles(files);
  const used = pathsOf(source);
  const stray = files.find(({ path }) => !used.has(path));
  if (stray) throw new RangeError(`The export holds ${stray.path}, which is not one of its configuration's files.`);
  const [problem] = source.problems;
  if (problem)
    throw new RangeError(`Line ${problem.line} of ${problem.file} in the export is wrong. ${problem.reason}`);

  const own = source.serialize().replace(/^(?=[^\S\r\n]*(try_)?include\s*=)/gm, '# Merged into this file: ');
  const ownValues = Config.parse(own);
  const added = source.entries().filter(([key, value]) => ownValues.get(key) !== value);
  const text = [own.trimEnd(), ...added.map(([key, value]) => `${key} = ${value}`), ''].join('\n');
  return [{ path: main, bytes: Buffer.from(text) }];
}

function pathsOf(config: Config): Set<string> {
  return new Set(config.files().map(({ path }) => path));
}

function checkLines(files: readonly ConfigFile[]): void {
  for (const end of [0x0a, 0x0d]) {
    let lines = 0;
    for (const { bytes } of files) for (let at = 0; at < bytes.length; at++) if (bytes[at] === end) lines++;
    if (lines > MAX_LINES) throw new RangeError('The configuration has more than a million lines.');
  }
}
