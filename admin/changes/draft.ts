import fs from 'node:fs';
import path from 'node:path';
import { Config, ConfigError, type ConfigFile, type ConfigProblem, HTTPError } from '../../ctk/index.ts';
import type { Fleet } from '../../server/index.ts';
import { Checker } from './checker.ts';
import { type Change, changesBetween } from './difference.ts';
import { type Author, Authors, type Mark, markKeyOf } from './draft-authors.ts';
import { filesWithout } from './draft-discard.ts';
import { keyTranslator } from './draft-lists.ts';
import { type Clash, rebase, type Side } from './draft-merge.ts';
import { DraftStore } from './draft-store.ts';
import { haveSameFiles } from './draft-text.ts';
import { isWithin, settingsOf } from './draft-tree.ts';
import { Identities } from './identities.ts';

/** A command such as `generate > FILE` empties the file before it writes. This long is allowed for that. */
const REWRITE_MS = 60_000;

/** One state of the files, parsed when first needed. */
class Version {
  #config: Config | undefined;

  constructor(readonly files: readonly ConfigFile[]) {}

  get config(): Config {
    this.#config ??= Config.fromFiles(this.files);
    return this.#config;
  }
}

/** Edits that wait to be carried over to files that changed under them. Until then the draft stays as it was. */
interface Rebase {
  /** The files that the edits were made to. */
  base: Version;
  choices: Map<string, Side>;
  clashes: readonly Clash[];
  /** The revision for which `clashes` holds. */
  revision: number;
}

/** The configuration with the edits that have not been saved. Everyone who is logged in shares it. */
export class Draft {
  readonly file: string;
  /** The nodes that serve the file. Undefined when a web server on this machine does. */
  readonly fleet: Fleet | undefined;
  /** Holds the stored draft and the history. Whoever first writes there creates it, with mode 0700. */
  readonly stateFolder: string;
  readonly config: Config;
  identities: Identities;
  authors: Authors;
  /** Undefined while the draft is in memory only. */
  store: DraftStore | undefined;
  /** When the edits were last carried over to changed files, if they have been. */
  rebasedAt: number | undefined;
  /** Why the files cannot be read now, if they cannot. */
  readFailure: ConfigProblem | undefined;
  readonly #checker: Checker;
  #saved: Version;
  #rebase: Rebase | undefined;
  /** Files that only the draft includes, as they lie on disk. Unless it edits them, they are not the draft's to keep. */
  #borrowed = new Map<string, Buffer>();
  #isHeld = false;
  #lastStored: { revision: number; base: Version } | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(file: string, fleet?: Fleet) {
    this.file = path.resolve(file);
    this.fleet = fleet;
    this.stateFolder = `${this.file}.admin`;
    this.config = Config.load(this.file);
    this.identities = new Identities(this.config);
    this.authors = new Authors(this.config);
    this.#checker = new Checker(this.config);
    this.#saved = new Version(this.config.files());
  }

  /** The files as last read or written. Do not edit it. */
  saved(): Config {
    return this.#saved.config;
  }

  /** The files that the edits were made to. They are not the saved ones while there are clashes. */
  base(): Config {
    return this.#base.config;
  }

  get #base(): Version {
    return this.#rebase?.base ?? this.#saved;
  }

  hasChanges(): boolean {
    return this.#rebase !== undefined || this.config.hasChanged();
  }

  changes(): Change[] {
    return this.hasChanges() ? changesBetween(this.base(), this.config) : [];
  }

  /** What is wrong with the draft itself, or only with what lies at or below the keys of `within`. */
  problems(within?: readonly string[]): Promise<ConfigProblem[]> {
    return this.#checker.problems(within);
  }

  /** Takes up the draft that an earlier admin left, and stores this one from now on. */
  open(): void {
    this.store = new DraftStore(this.stateFolder);
    const stored = this.store.claim();
    if (!stored) return;
    this.#adopt(stored.edited, stored.marks);
    if (!haveSameFiles(stored.base, this.#saved.files)) this.#startRebase(new Version(stored.base));
    if (this.rebasedAt || !this.hasChanges()) this.#write();
    else this.#lastStored = { revision: this.config.revision, base: this.#base };
  }

  /** Puts the edits since the last call down to `author`, and stores the draft. */
  record(author: Author): void {
    this.authors.note(author);
    this.#write();
  }

  /** Takes up an edit that something else made to the files, and carries the draft's edits over to it. */
  followFile(): void {
    if (this.#isHeld) return;
    this.readFailure = undefined;
    let edits: { base: Version; files: ConfigFile[]; marks: Mark[] } | undefined;
    try {
      if (!this.config.hasChangedOnDisk()) return;
      if (this.hasChanges()) edits = { base: this.#base, files: this.#ownFiles(), marks: this.authors.unsaved() };
      this.readFailure = edits && justEmptied(this.#saved.files);
      if (this.readFailure) return;
      this.#load();
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      this.readFailure = error.problems[0];
      return;
    }
    if (edits) {
      this.#adopt(edits.files, edits.marks);
      this.#startRebase(edits.base);
    } else this.#startAfresh();
    this.#write();
  }

  /** Runs an apply. Its files are not followed meanwhile: edits carried over to them would be lost in a roll-back. */
  async holding<T>(apply: () => Promise<T>): Promise<T> {
    this.#isHeld = true;
    try {
      return await apply();
    } finally {
      this.#isHeld = false;
    }
  }

  /** What was last found to clash. It is cheap, and may not reflect the latest edits; `settle` brings it up to date. */
  clashes(): readonly Clash[] {
    return this.#rebase?.clashes ?? [];
  }

  /** Takes the choices made for clashes, by their ids. With none left open, the edits are carried over. */
  settle(choices: readonly [id: string, side: Side][] = []): void {
    const pending = this.#rebase;
    if (!pending || (choices.length === 0 && pending.revision === this.config.revision)) return;
    for (const [id, side] of choices) pending.choices.set(id, side);
    const outcome = rebase({ base: pending.base.config, mine: this.config, theirs: this.saved() }, pending.choices);
    if ('clashes' in outcome) {
      Object.assign(pending, outcome, { revision: this.config.revision });
      return;
    }
    this.#rebase = undefined;
    this.#rewrite(outcome.files, this.authors.unsaved());
    this.rebasedAt = this.config.hasChanged() ? Date.now() : undefined;
  }

  /** Makes the draft equal to `config`, files and comments included, for review. */
  replace(config: Config): void {
    const files = config.files();
    this.discard();
    this.#replaceFiles(files);
    // The authors are left to find that everything is new, and to put it down to whoever asked.
    this.identities = new Identities(this.config);
  }

  discard(): void {
    try {
      this.#load();
    } catch (error) {
      throw error instanceof ConfigError ? new HTTPError(500, error.message) : error;
    }
    this.#startAfresh();
  }

  /** Takes back one of `changes()`. */
  discardChange(change: Change): void {
    const others = this.authors.unsaved().filter(({ key }) => !isWithin(key, markKeyOf(change)));
    this.#rewrite(filesWithout(this.base(), this.config, change), others);
    this.settle();
    if (!this.hasChanges()) this.rebasedAt = undefined;
  }

  /** Writes the draft. Returns a function that puts the files back and makes the edits unsaved again. */
  save(): () => void {
    if (this.#rebase) {
      const reason = 'The file was changed by something else, in a way that clashes with the draft.';
      const fix = 'choose which version to keep.';
      throw new ConfigError([{ severity: 'error', file: this.file, key: '', reason, fix }]);
    }
    const { authors, rebasedAt } = this;
    const [before, savedRevision, borrowed] = [this.#saved, authors.savedRevision, this.#borrowed];
    const { undo } = this.config.save();
    this.#saved = new Version(this.config.files());
    [authors.savedRevision, this.rebasedAt, this.#borrowed] = [this.config.revision, undefined, new Map()];
    return () => {
      undo();
      [this.#saved, authors.savedRevision, this.rebasedAt, this.#borrowed] = [
        before,
        savedRevision,
        rebasedAt,
        borrowed,
      ];
      // A rollout may fail long after the request that would have stored them.
      this.#write();
    };
  }

  /** Runs one thing at a time of those that touch the file or the engine. */
  inTurn<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.#turn.then(task);
    this.#turn = result.catch(() => {});
    return result;
  }

  #load(): void {
    this.config.load(this.file);
    this.#saved = new Version(this.config.files());
    this.#borrowed = new Map();
    this.readFailure = undefined;
  }

  #replaceFiles(files: readonly ConfigFile[]): void {
    this.config.replaceFiles(files);
    const stored = new Set(this.config.storedFiles().map((file) => file.path));
    const borrowed = this.config.files().filter((file) => !stored.has(file.path) && fs.existsSync(file.path));
    this.#borrowed = new Map(borrowed.map((file) => [file.path, file.bytes]));
  }

  #ownFiles(): ConfigFile[] {
    return this.config.files().filter((file) => !this.#borrowed.get(file.path)?.equals(file.bytes));
  }

  #startAfresh(): void {
    this.#rebase = this.rebasedAt = undefined;
    this.#renew([]);
  }

  #startRebase(base: Version): void {
    this.#rebase = { base, choices: this.#rebase?.choices ?? new Map(), clashes: [], revision: -1 };
    this.settle();
  }

  /** Takes other files, in which the entries that `marks` name may have other numbers. */
  #rewrite(files: readonly ConfigFile[], marks: readonly Mark[]): void {
    const before = settingsOf(this.config);
    this.#replaceFiles(files);
    const translate = keyTranslator(before, settingsOf(this.config));
    const carried = marks.flatMap((mark) => {
      const key = translate(mark.key);
      return key === undefined ? [] : { ...mark, key };
    });
    this.#renew(this.hasChanges() ? carried : []);
  }

  #adopt(files: readonly ConfigFile[], marks: readonly Mark[]): void {
    this.#replaceFiles(files);
    this.#renew(marks);
  }

  /** For when the tree has been read afresh. */
  #renew(marks: readonly Mark[]): void {
    this.identities = new Identities(this.config);
    this.authors = new Authors(this.config, marks);
  }

  #write(): void {
    const { store, config } = this;
    const isStored = this.#lastStored?.revision === config.revision && this.#lastStored.base === this.#base;
    if (!store || isStored) return;
    const draft = this.hasChanges() && {
      base: this.#base.files,
      edited: this.#ownFiles(),
      marks: this.authors.unsaved(),
    };
    store.write(draft || undefined);
    this.#lastStored = store.failure ? undefined : { revision: config.revision, base: this.#base };
  }
}

/** Carried over to such a file, what the draft deletes would count as done, and be back with the file's lines. */
function justEmptied(files: readonly ConfigFile[]): ConfigProblem | undefined {
  const emptied = files.find(({ path: file, bytes }) => {
    const stats = bytes.length > 0 && fs.existsSync(file) && fs.statSync(file);
    return stats && stats.size === 0 && Math.abs(Date.now() - stats.mtimeMs) < REWRITE_MS;
  });
  const reason = 'The file has just been emptied. It is given a minute to be written again.';
  return emptied && { severity: 'error', key: '', file: emptied.path, reason };
}
