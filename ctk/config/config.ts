import path from 'node:path';
import { Document, type Line } from './document.ts';
import { FileSet } from './file-set.ts';
import { type ConfigFile, FileView } from './file-view.ts';
import { diskView, outstandingContents } from './journal.ts';
import { type ConfigProblem, configError, systemReason } from './problem.ts';
import { TreeReader } from './reader.ts';
import { finishSave, removeStaged, type SaveReceipt, saveCopy } from './storage.ts';
import {
  assertWritable,
  isNumeric,
  isWithin,
  joinKey,
  NOT_AN_ASSIGNMENT,
  parseAssignment,
  parseChunk,
  valueFault,
} from './syntax.ts';
import { type ConfigNode, type Origin, orderedChildren, TreeNode } from './tree.ts';

export type ConfigValue = string | number | boolean;

export interface LoadOptions {
  /** Treat a missing file as an empty one, which `save` creates. */
  optional?: boolean;
}

/**
 * A tree of `a!b!c = value` lines that remembers how they were written: one edit changes one line.
 *
 * @example
 * const config = Config.load('cherokee.conf');
 * config.set('server!timeout', 30);
 * config.save();
 */
export class Config {
  #files = new FileSet(new Document(undefined));
  /** Holds the lines of `tmp!`, which are never saved. */
  #scratch = new Document(undefined);
  #root = new TreeNode();
  #problems: readonly ConfigProblem[] = [];
  #revision = 0;

  /** Never throws: faults are listed in `problems`. With `file`, includes are followed and `save` writes there. */
  static parse(source: string | Uint8Array, { file }: { file?: string } = {}): Config {
    const main = new Document(file && path.resolve(file), source);
    return new Config().#read(main, diskView(main.file));
  }

  /**
   * Reads what `files()` or `storedFiles()` gave, as if the disk held those files and no others.
   *
   * @example const saved = Config.fromFiles(config.storedFiles());
   */
  static fromFiles(files: readonly ConfigFile[]): Config {
    const main = mainOf(files);
    return new Config().#read(
      new Document(main.path || undefined, main.bytes),
      new FileView(files, { hidesDisk: true }),
    );
  }

  /** Finishes a save that was killed, and clears away its temporary files. No other save may be running. */
  static recover(file: string): void {
    const main = path.resolve(file);
    finishSave(main);
    const paths = Config.load(main)
      .files()
      .map((each) => each.path);
    removeStaged(main, paths);
  }

  /** Reads a file and all that it includes. Throws a `ConfigError` only if the file itself cannot be read. */
  static load(file: string, options?: LoadOptions): Config {
    return new Config().load(file, options);
  }

  /** Replaces the whole tree with a file's, dropping unsaved edits. */
  load(file: string, { optional = false }: LoadOptions = {}): this {
    const disk = diskView(path.resolve(file));
    let bytes: Buffer | undefined;
    try {
      bytes = disk.read(path.resolve(file));
    } catch (error) {
      const isForgiven = optional && (error as NodeJS.ErrnoException).code === 'ENOENT';
      if (!isForgiven) throw configError({ file, reason: `Cannot read the file: ${systemReason(error)}.` });
    }
    return this.#read(new Document(path.resolve(file), bytes), disk);
  }

  /** Every file with its unsaved edits, the main one first. */
  files(): ConfigFile[] {
    return this.#files.edited();
  }

  /** Every file as it was last read or saved, the main one first. */
  storedFiles(): ConfigFile[] {
    return this.#files.stored();
  }

  /**
   * Takes other contents as unsaved edits; the first is the main file's. Saving then also removes those of the
   * present files that `files` lacks and that an include would still read.
   *
   * @example config.replaceFiles(backup.files()).save();
   */
  replaceFiles(files: readonly ConfigFile[]): this {
    const previous = this.#files;
    const main = { path: this.file ?? '', bytes: mainOf(files).bytes };
    const gone = previous.stored().map((file) => ({ ...file, bytes: undefined }));
    const view = new FileView([...outstandingContents(this.file), ...gone, ...files.slice(1), main]);
    this.#read(new Document(this.file, main.bytes), view);
    this.#files.succeed(previous);
    return this;
  }

  /** An independent tree to try edits on. Its `locate` goes on giving the lines of this one's files. */
  copy(): Config {
    const copy = new Config();
    const origins = new Map<Line, Origin>();
    const copyDocument = (original: Document): Document => {
      const document = original.copy();
      for (const [index, line] of document.lines.entries())
        origins.set(original.lines[index] ?? line, { document, line });
      return document;
    };
    copy.#files = this.#files.copy(copyDocument);
    copy.#scratch = copyDocument(this.#scratch);
    copy.#root = this.#root.copy((origin) => origins.get(origin.line) ?? origin);
    copy.#problems = this.#problems;
    return copy;
  }

  get file(): string | undefined {
    return this.#files.main.file;
  }

  /** Lines that could not be read, and includes that failed. */
  get problems(): readonly ConfigProblem[] {
    return this.#problems;
  }

  /** Grows with every edit and load. */
  get revision(): number {
    return this.#revision;
  }

  get root(): ConfigNode {
    return this.#root;
  }

  node(key: string): ConfigNode | undefined {
    return this.#root.find(key);
  }

  /** Whether the key has a value or children. */
  has(key: string): boolean {
    return this.node(key) !== undefined;
  }

  get(key: string): string | undefined;
  get<T>(key: string, fallback: T): string | T;
  get(key: string, fallback?: unknown): unknown {
    return this.node(key)?.value ?? fallback;
  }

  /** CTK's name for `get`. */
  getVal(key: string): string | undefined;
  getVal<T>(key: string, fallback: T): string | T;
  getVal(key: string, fallback?: unknown): unknown {
    return this.get(key, fallback);
  }

  /** The names of a key's children: by number if all are numbered, otherwise as they first appear. */
  keys(prefix = ''): string[] {
    return orderedChildren(this.node(prefix)).map(({ name }) => name);
  }

  /** Every key with a value at or below `prefix`. `tmp!` is listed only when asked for. */
  entries(prefix = ''): [key: string, value: string][] {
    const entries: [string, string][] = [];
    for (const { origins } of this.#root.find(prefix)?.walk() ?? []) {
      const set = origins.at(-1)?.line.assignment;
      if (set && (prefix || !isWithin(set.key, 'tmp'))) entries.push([set.key, set.value]);
    }
    return entries;
  }

  /** Where a key is set; for a key that is not, where the nearest one around it is. */
  locate(key: string): { file?: string; line?: number } {
    const nearest = this.#root.nearest(key);
    const origin = nearest === this.#root ? undefined : nearest.firstOrigin();
    return origin ? { file: origin.document.file, line: origin.document.lineNumber(origin.line) } : { file: this.file };
  }

  /** Sets a key. As in CTK, an empty value removes the key and all below it. */
  set(key: string, value: ConfigValue): this {
    const text = typeof value === 'boolean' ? String(Number(value)) : String(value);
    assertWritable(key, text);
    if (text.trim()) this.#write(key, text.trim());
    else this.pop(key);
    return this;
  }

  /** The line that sets a key, from the end of the key on: the `=`, the value and the spaces around them. */
  getRaw(key: string): string | undefined {
    const set = this.#root.find(key)?.origins.at(-1)?.line.assignment;
    return set && set.separator + set.value + set.trailing;
  }

  /** Puts back what `getRaw` gave. Unlike `set`, it keeps a line that has no value. */
  setRaw(key: string, raw: string): this {
    const assignment = parseAssignment(key + raw);
    if (assignment?.key !== key || valueFault(raw)) throw configError({ key, reason: NOT_AN_ASSIGNMENT });
    const { separator, value, trailing } = assignment;
    assertWritable(key, value);
    this.#write(key, value);
    const origin = this.#root.find(key)?.origins.at(-1);
    origin?.document.rewrite(origin.line, { separator, trailing });
    this.#revision++;
    return this;
  }

  /** Removes a key and all below it, and returns its value. */
  pop(key: string): string | undefined {
    const node = key ? this.#root.find(key) : undefined;
    if (!node) return undefined;
    const lines = new Map<Document, Set<Line>>();
    for (const { origins } of node.walk()) {
      for (const { document, line } of origins) lines.set(document, (lines.get(document) ?? new Set()).add(line));
    }
    for (const [document, unwanted] of lines) document.remove(unwanted);
    node.detach();
    this.#revision++;
    return node.value;
  }

  /** Copies a subtree. Throws if `from` is missing or `to` exists. */
  clone(from: string, to: string): this {
    this.#assertMovable(from, to);
    for (const [key, value] of this.entries(from)) this.#write(to + key.slice(from.length), value);
    return this;
  }

  /** Moves a subtree; its lines stay where they are. Throws if `from` is missing or `to` exists. */
  rename(from: string, to: string): this {
    const node = this.#assertMovable(from, to);
    if (isWithin(from, 'tmp') === isWithin(to, 'tmp')) this.#move([[node, to]]);
    else this.clone(from, to).pop(from);
    return this;
  }

  /** Renumbers a key's children `step`, `2 * step`, … keeping their order. References to them are not updated. */
  normalize(prefix: string, step = 10): this {
    return this.reorder(prefix, this.#numbered(prefix), step);
  }

  /**
   * Renumbers a key's children so that `order`, which must name each numbered one once, runs from low to high.
   * Without `step` they trade the numbers that they have, which changes the fewest lines.
   */
  reorder(prefix: string, order: readonly string[], step?: number): this {
    const numbers = this.#numbered(prefix);
    const unplaced = new Set(numbers);
    if (order.length !== unplaced.size || !order.every((name) => unplaced.delete(name))) {
      throw configError({ key: prefix, reason: 'The new order does not name each entry exactly once.' });
    }
    if (step !== undefined && !(Number.isInteger(step) && step > 0)) {
      throw new RangeError('The step must be a whole number above 0.');
    }
    const keyAt = (index: number): string => joinKey(prefix, String(step ? (index + 1) * step : numbers[index]));
    this.#move(order.map((name, index) => [this.#root.ensure(joinKey(prefix, name)), keyAt(index)]));
    return this;
  }

  /** The key for a new child, numbered `step` above the highest. */
  nextEntryPrefix(prefix: string, step = 1): string {
    return joinKey(prefix, String(Number(this.#numbered(prefix).at(-1) ?? 0) + step));
  }

  /** Sets every `key = value` line of `text`, or none of them if one is wrong. */
  applyChunk(text: string): this {
    const assignments = parseChunk(text);
    for (const { key, value } of assignments) assertWritable(key, value);
    for (const { key, value } of assignments) this.set(key, value);
    return this;
  }

  /** Whether saving would write anything. */
  hasChanged(): boolean {
    return this.#files.hasChanged();
  }

  /** Whether something else has edited the files since they were read or saved. */
  hasChangedOnDisk(): boolean {
    return this.#files.editedElsewhere() !== undefined;
  }

  /** The text of the main file. */
  serialize(): string {
    return this.#files.main.text();
  }

  /** The bytes of the main file, in the encoding that it came in. */
  toBytes(): Buffer {
    return this.#files.main.bytes();
  }

  /**
   * Writes the changed files, all or none, keeping mode and owner. Refuses to overwrite an edit made by
   * something else. Given another path, writes a copy of the main file there instead.
   */
  save(file?: string): SaveReceipt {
    if (file !== undefined && path.resolve(file) !== this.file) return saveCopy(path.resolve(file), this.toBytes());
    if (!this.file) throw configError({ reason: 'This configuration has no file.', fix: 'give save() a path.' });
    return this.#files.save(this.file);
  }

  #read(main: Document, view: FileView): this {
    const { root, problems, included, listings } = new TreeReader(main, view);
    this.#files = new FileSet(main, [...included.values()], listings);
    this.#scratch = new Document(undefined);
    this.#root = root;
    this.#problems = problems;
    this.#revision++;
    return this;
  }

  #numbered(prefix: string): string[] {
    return this.keys(prefix)
      .filter(isNumeric)
      .sort((a, b) => Number(a) - Number(b));
  }

  #write(key: string, value: string): void {
    const origin = this.#root.find(key)?.origins.at(-1);
    if (origin?.line.assignment?.value === value) return;
    if (origin) origin.document.rewrite(origin.line, { value });
    else {
      const added = this.#insertLine(key, value);
      this.#root.ensure(key).addOrigin(added);
    }
    this.#revision++;
  }

  /** A new line goes after its nearest relatives, in their file. A new site or source goes in the main file. */
  #insertLine(key: string, value: string): Origin {
    const relative = this.#root.nearest(key);
    const prefix = relative.key;
    let document = isWithin(key, 'tmp') ? this.#scratch : this.#files.main;
    if (prefix.includes('!')) document = relative.firstOrigin()?.document ?? document;
    const index = prefix ? document.lastIndexWithin(prefix) : -1;
    return { document, line: document.insert(index < 0 ? document.lines.length : index + 1, key, value) };
  }

  #assertMovable(from: string, to: string): TreeNode {
    const node = from ? this.#root.find(from) : undefined;
    if (!node) throw configError({ key: from, reason: 'There is no such key.' });
    if (this.has(to)) throw configError({ key: to, reason: 'The key exists already.' });
    if (isWithin(to, from)) throw configError({ key: to, reason: 'A key cannot be put inside itself.' });
    for (const [key] of this.entries(from)) assertWritable(to + key.slice(from.length), '');
    return node;
  }

  /** Detaches every node before placing any, so that they can trade places. */
  #move(moves: [TreeNode, string][]): void {
    const needed = moves.filter(([node, to]) => node.key !== to);
    for (const [node] of needed) node.detach();
    for (const [node, to] of needed) {
      node.replace(this.#root.ensure(to));
      for (const { key, origins } of node.walk()) {
        for (const { document, line } of origins) document.rewrite(line, { key });
      }
      this.#revision++;
    }
  }
}

function mainOf([main]: readonly ConfigFile[]): ConfigFile {
  if (!main) throw new RangeError('A configuration needs at least its main file.');
  return main;
}
