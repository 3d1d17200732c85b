import fs from 'node:fs';
import path from 'node:path';
import { BusyError } from '../../history/lock.ts';
import type { Owner } from '../../passwords/disk.ts';
import { makeFolder } from '../../paths.ts';
import { BUSY, claim, isClaimed } from './claim.ts';
import { homesFolder, JOURNAL, LOG, removeEmptyParents, removeState, statesFolder } from './folders.ts';
import { Journal } from './journal.ts';
import { isId, newId, survey, type Unreadable } from './listing.ts';
import { InstallLog } from './log.ts';
import { RecordFile } from './record.ts';
import { type RollBackOptions, takeBack, type UndoFailure } from './rollback.ts';
import { Steps } from './steps.ts';
import { type InstallRecord, type JournalStep, recordSchema } from './stored.ts';
import type { Undo } from './undo.ts';

export type { RollBackOptions };

type PackageFacts = InstallRecord['package'];

/**
 * - `installing`, `undoing`: a running admin is at work on it.
 * - `unfinished`: that admin has ended, or an undo failed. `rollBack` cleans it up.
 * - `drafted`, `installed`, `uninstalling`: as set by `setStatus`.
 * - `failed`: rolled back, and only the log is left. `kept`: uninstalled, and only the data is left.
 * - `removed`: nothing is left.
 */
export type InstallStatus = InstallRecord['state'] | 'unfinished' | 'removed';

/** How far the latest list of commands has come. */
export interface Progress {
  status: 'running' | 'finished' | 'failed' | 'cancelled';
  title: string;
  done: number;
  total: number;
  error?: string;
}

/** Those that this process is working on, by state folder. Everyone gets the same object, with its signal and secrets. */
const held = new Map<string, Installation>();

/** One application on this machine, from before its first file is made until its last is gone. */
export class Installation {
  /** Private to the admin. It goes with the installation, and so does whatever is put in it. */
  readonly stateFolder: string;
  /** Holds `appRoot` and `dataRoot`. */
  readonly home: string;
  readonly appRoot: string;
  readonly dataRoot: string;
  readonly log: InstallLog;
  /** In memory only. */
  progress: Progress | undefined;
  readonly #journal: Journal;
  readonly #aborter = new AbortController();
  readonly #record: RecordFile;
  readonly #steps: Steps;
  #unclaim: (() => void) | undefined;
  #rollingBack: Promise<UndoFailure[]> | undefined;

  private constructor(
    readonly file: string,
    readonly id: string,
    record: RecordFile,
  ) {
    this.stateFolder = path.join(statesFolder(file), id);
    this.home = path.join(homesFolder(file), id);
    this.appRoot = path.join(this.home, 'app');
    this.dataRoot = path.join(this.home, 'data');
    this.log = new InstallLog(path.join(this.stateFolder, LOG));
    this.#journal = new Journal(path.join(this.stateFolder, JOURNAL));
    this.#record = record;
    this.#steps = new Steps(this, this.#journal);
  }

  /** Makes the record, and then the empty folders. `web` is what `workerOwner` gives; `dataRoot` is private to it. */
  static create(file: string, facts: PackageFacts, web: Owner | undefined): Installation {
    const record = recordSchema.parse({
      package: facts,
      created: new Date().toISOString(),
      state: 'installing',
      web: web ?? { uid: process.geteuid?.(), gid: process.getegid?.() },
      facts: {},
    });
    const main = path.resolve(file);
    const id = newId(main, facts.id);
    const installation = new Installation(main, id, new RecordFile(path.join(statesFolder(main), id), record));
    installation.#begin();
    return installation;
  }

  /** Undefined if there is none, so `id` may come from a URL. Throws if the record is damaged or newer. */
  static open(file: string, id: string): Installation | undefined {
    if (!isId(id)) return undefined;
    const main = path.resolve(file);
    const folder = path.join(statesFolder(main), id);
    if (held.has(folder)) return held.get(folder);
    const record = RecordFile.open(folder);
    return record && new Installation(main, id, record);
  }

  /** Newest first, without the `unreadable` ones. */
  static list(file: string): Installation[] {
    return survey(file, Installation.open).found.sort((a, b) => b.created.localeCompare(a.created));
  }

  static unreadable(file: string): Unreadable[] {
    return survey(file, Installation.open).unreadable;
  }

  get package(): PackageFacts {
    return this.#record.known.package;
  }

  get created(): string {
    return this.#record.known.created;
  }

  /** Whom the web server ran as when the install began. */
  get web(): Owner {
    return this.#record.known.web;
  }

  get status(): InstallStatus {
    // In this order, an install that ends meanwhile does not look unfinished.
    const isAtWork = isClaimed(this.stateFolder);
    const state = this.#record.read()?.state ?? 'removed';
    return (state === 'installing' || state === 'undoing') && !isAtWork ? 'unfinished' : state;
  }

  get failure(): string | undefined {
    return this.#record.latest.failure;
  }

  /** What `remember` has stored. */
  get facts(): Readonly<Record<string, unknown>> {
    return this.#record.latest.facts;
  }

  /** The steps that are not undone, oldest first. One whose undo failed has its `failure`. */
  get steps(): readonly JournalStep[] {
    return this.#journal.steps;
  }

  /** Aborted by `cancel` and by `rollBack`. */
  get signal(): AbortSignal {
    return this.#aborter.signal;
  }

  /** Stores JSON in the record, and returns once it is on the disk. `undefined` removes it. */
  remember(name: string, value: unknown): void {
    this.#record.update({ facts: { ...this.facts, [name]: value } });
  }

  /** Ends this process's work on it: from now on it outlives the admin without being unfinished. */
  setStatus(state: 'drafted' | 'installed' | 'uninstalling'): void {
    const now = this.#record.read()?.state ?? 'removed';
    if (this.#rollingBack || ['undoing', 'failed', 'kept', 'removed'].includes(now)) {
      throw new Error(`${this.package.name} has been rolled back, so it cannot become ${state}.`);
    }
    if (!this.#unclaim && isClaimed(this.stateFolder)) throw new BusyError(BUSY);
    this.#record.update({ state });
    this.release();
  }

  /** Stops the running step and refuses further ones. It undoes nothing. */
  cancel(): void {
    this.#aborter.abort(new DOMException('The installation was cancelled.', 'AbortError'));
  }

  /** Leaves it to any admin. If it was still being installed, it is unfinished. */
  release(): void {
    if (!this.#unclaim) return;
    this.#unclaim();
    this.#unclaim = undefined;
    held.delete(this.stateFolder);
  }

  /**
   * Journals `undo`, and then does `work`. A step that stays within `appRoot` and `dataRoot` needs no undo.
   *
   * @example await installation.step('Add the cron job', { kind: 'path', path: job }, () => fs.writeFileSync(job, line));
   */
  async step<T>(title: string, undo: Undo | undefined, work: () => T | Promise<T>): Promise<T> {
    this.signal.throwIfAborted();
    if (!this.#unclaim) throw new Error(`"${title}" cannot run: this admin is not installing ${this.package.name}.`);
    return this.#steps.run(title, undo, work);
  }

  /**
   * Cancels, undoes the steps newest first, and removes the folders. It stops at an undo that fails, since a second try
   * may need what the older steps made. Resolves to the failures: none, if all went well. Rejects with a `BusyError` if
   * another admin is at work on it. The caller must know that the configuration does not use the application.
   */
  rollBack(options: RollBackOptions = {}): Promise<UndoFailure[]> {
    const holder = held.get(this.stateFolder);
    if (holder && holder !== this) return holder.rollBack(options);
    this.#rollingBack ??= this.#rollBack(options).finally(() => {
      this.#rollingBack = undefined;
    });
    return this.#rollingBack;
  }

  /** Removes the kept log of a failure. */
  dismiss(): void {
    const { status } = this;
    if (status !== 'failed' && status !== 'removed') throw new Error(`${this.package.name} is ${status}, not failed.`);
    removeState(this.stateFolder);
  }

  #hold(): void {
    this.#unclaim ??= claim(this.stateFolder);
    held.set(this.stateFolder, this);
  }

  #begin(): void {
    fs.mkdirSync(this.stateFolder, { recursive: true, mode: 0o700 });
    try {
      this.#hold();
      this.#record.create();
      makeFolder(this.appRoot);
      fs.mkdirSync(this.dataRoot, 0o700);
      fs.chownSync(this.dataRoot, this.web.uid, this.web.gid);
    } catch (error) {
      this.release();
      if (fs.existsSync(this.home)) fs.rmSync(this.home, { recursive: true });
      removeEmptyParents(this.home);
      removeState(this.stateFolder);
      throw error;
    }
    this.log.log(`Installing ${this.package.name} ${this.package.version} in ${this.home}`);
  }

  async #rollBack(options: RollBackOptions): Promise<UndoFailure[]> {
    const state = this.#record.read()?.state;
    if (!state || state === 'failed') return [];
    this.#hold();
    this.cancel();
    // Undoing a step that is at work would leave whatever it does next. The claim stays, so no other admin does that.
    const stuck = await this.#steps.settle();
    const reason = 'It is still running. Try again when it has ended, or restart the admin.';
    if (stuck.length > 0) return stuck.map((title) => ({ title, reason }));
    try {
      return await takeBack(this, this.#record, this.#journal, options);
    } finally {
      this.release();
    }
  }
}
