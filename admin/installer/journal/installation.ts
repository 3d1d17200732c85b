import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BusyError } from '../../history/lock.ts';
import type { Owner } from '../../passwords/disk.ts';
import { makeFolder } from '../../wizards/steps/own-files.ts';
import { BUSY, claim, isClaimed } from './claim.ts';
import { homesFolder, namesIn, removeIfEmpty, removeTree, statesFolder } from './folders.ts';
import { Journal } from './journal.ts';
import { InstallLog } from './log.ts';
import { type InstallRecord, type JournalStep, readStored, recordSchema, writeStored } from './stored.ts';
import { readUndo, type Undo } from './undo.ts';
import type { Credentials } from './undo-kind.ts';

const ID = /^[a-z\d][a-z\d-]*-[\da-f]{6}$/;
/** Short, since a socket's path and a user's name are made from the id. */
const MAX_STEM_LENGTH = 20;
const STEP_STOP_MS = 30_000;
const SWEEP_AFTER_MS = 60_000;
const [RECORD, JOURNAL, LOG] = ['record.json', 'journal.json', 'install.log'];

export type PackageFacts = InstallRecord['package'];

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

export interface RollBackOptions {
  credentials?: Credentials;
  /** Leaves `dataRoot` and the databases. A rollback that is taken up again keeps its first choice by default. */
  keepData?: boolean;
  /** Why the install failed. With it the log is kept, until `dismiss`. */
  failure?: string;
  /** Gives up on the undos that fail, and keeps the log that names them. */
  force?: boolean;
}

export interface UndoFailure {
  title: string;
  reason: string;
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
  readonly #running = new Map<Promise<unknown>, string>();
  #lastRead: InstallRecord;
  #unclaim: (() => void) | undefined;
  #rollingBack: Promise<UndoFailure[]> | undefined;

  private constructor(
    readonly file: string,
    readonly id: string,
    record: InstallRecord,
  ) {
    this.stateFolder = path.join(statesFolder(file), id);
    this.home = path.join(homesFolder(file), id);
    this.appRoot = path.join(this.home, 'app');
    this.dataRoot = path.join(this.home, 'data');
    this.log = new InstallLog(path.join(this.stateFolder, LOG));
    this.#journal = new Journal(path.join(this.stateFolder, JOURNAL));
    this.#lastRead = record;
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
    const installation = new Installation(main, newId(main, facts.id), record);
    installation.#begin(record);
    return installation;
  }

  /** Undefined if there is none, so `id` may come from a URL. Throws if the record is damaged or newer. */
  static open(file: string, id: string): Installation | undefined {
    if (!ID.test(id) || id.length > 2 * MAX_STEM_LENGTH) return undefined;
    const main = path.resolve(file);
    const folder = path.join(statesFolder(main), id);
    if (held.has(folder)) return held.get(folder);
    const record = readStored(path.join(folder, RECORD), recordSchema);
    return record && new Installation(main, id, record);
  }

  /** Newest first, without the `unreadable` ones. */
  static list(file: string): Installation[] {
    return survey(file).found.sort((a, b) => b.created.localeCompare(a.created));
  }

  static unreadable(file: string): { id: string; reason: string }[] {
    return survey(file).unreadable;
  }

  get package(): PackageFacts {
    return this.#lastRead.package;
  }

  get created(): string {
    return this.#lastRead.created;
  }

  /** Whom the web server ran as when the install began. */
  get web(): Owner {
    return this.#lastRead.web;
  }

  get status(): InstallStatus {
    // In this order, an install that ends meanwhile does not look unfinished.
    const isAtWork = isClaimed(this.stateFolder);
    const state = this.#read()?.state ?? 'removed';
    return (state === 'installing' || state === 'undoing') && !isAtWork ? 'unfinished' : state;
  }

  get failure(): string | undefined {
    return this.#record.failure;
  }

  /** What `remember` has stored. */
  get facts(): Readonly<Record<string, unknown>> {
    return this.#record.facts;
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
    this.#update({ facts: { ...this.facts, [name]: value } });
  }

  /** Ends this process's work on it: from now on it outlives the admin without being unfinished. */
  setStatus(state: 'drafted' | 'installed' | 'uninstalling'): void {
    const now = this.#read()?.state ?? 'removed';
    if (this.#rollingBack || ['undoing', 'failed', 'kept', 'removed'].includes(now)) {
      throw new Error(`${this.package.name} has been rolled back, so it cannot become ${state}.`);
    }
    if (!this.#unclaim && isClaimed(this.stateFolder)) throw new BusyError(BUSY);
    this.#update({ state });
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
    const running = this.#perform(this.log.masked(title), undo, work);
    this.#running.set(running, title);
    try {
      return await running;
    } finally {
      this.#running.delete(running);
    }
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
    this.#removeState();
  }

  get #record(): InstallRecord {
    return this.#read() ?? this.#lastRead;
  }

  /** Always from the disk, since another admin may have changed it. */
  #read(): InstallRecord | undefined {
    const record = readStored(path.join(this.stateFolder, RECORD), recordSchema);
    this.#lastRead = record ?? this.#lastRead;
    return record;
  }

  #update(changes: Partial<InstallRecord>): void {
    const record = this.#read();
    if (!record) throw new Error(`${this.package.name} has been removed.`);
    writeStored(path.join(this.stateFolder, RECORD), recordSchema, { ...record, ...changes });
  }

  #hold(): void {
    this.#unclaim ??= claim(this.stateFolder);
    held.set(this.stateFolder, this);
  }

  #begin(record: InstallRecord): void {
    fs.mkdirSync(this.stateFolder, { recursive: true, mode: 0o700 });
    try {
      this.#hold();
      writeStored(path.join(this.stateFolder, RECORD), recordSchema, record);
      makeFolder(this.appRoot);
      fs.mkdirSync(this.dataRoot, 0o700);
      fs.chownSync(this.dataRoot, record.web.uid, record.web.gid);
    } catch (error) {
      this.release();
      if (fs.existsSync(this.home)) fs.rmSync(this.home, { recursive: true });
      this.#removeEmptyParents();
      this.#removeState();
      throw error;
    }
    this.log.log(`Installing ${record.package.name} ${record.package.version} in ${this.home}`);
  }

  async #perform<T>(title: string, undo: Undo | undefined, work: () => T | Promise<T>): Promise<T> {
    this.log.log(title);
    try {
      const { kind, data } = undo ? readUndo(undo) : { kind: undefined, data: undefined };
      const noted = kind?.before ? await kind.before(data, this) : data;
      this.signal.throwIfAborted();
      const id = this.#journal.add({ title, undo: noted as JournalStep['undo'] });
      const result = await work();
      if (kind?.after) this.#journal.amend(id, { undo: (await kind.after(noted, this)) as JournalStep['undo'] });
      return result;
    } catch (error) {
      this.log.log(this.signal.aborted ? 'Cancelled.' : `Failed: ${this.#reasonOf(error)}`);
      throw error;
    }
  }

  async #rollBack(options: RollBackOptions): Promise<UndoFailure[]> {
    const record = this.#read();
    if (!record || record.state === 'failed') return [];
    this.#hold();
    this.cancel();
    const stuck = await this.#waitForSteps();
    // The claim stays, or another admin could clean up under the step.
    if (stuck.length > 0) return stuck;
    try {
      const keepData = options.keepData ?? (record.state === 'undoing' && record.keepData === true);
      const failure = options.failure ? this.log.masked(options.failure) : record.failure;
      this.#update({ state: 'undoing', keepData, failure });
      if (options.failure) this.log.log(`Rolling back: ${options.failure}`);

      const failures = await this.#undoSteps({ ...options, keepData });
      if (failures.length > 0 && !options.force) return failures;
      failures.push(...(await this.#attempt('Remove the files', () => this.#removeFiles(keepData))));
      if (failures.length > 0 && !options.force) return failures;

      const left = failures.map(({ title }) => title).join('; ');
      await this.#conclude(keepData, left ? `These steps were not undone: ${left}.` : failure);
      return failures;
    } finally {
      this.release();
    }
  }

  /** Undoing a step that is still at work would leave whatever it does next. */
  async #waitForSteps(): Promise<UndoFailure[]> {
    await Promise.race([Promise.allSettled(this.#running.keys()), sleep(STEP_STOP_MS, undefined, { ref: false })]);
    const reason = 'It is still running. Try again when it has ended, or restart the admin.';
    return [...this.#running.values()].map((title) => ({ title: this.log.masked(title), reason }));
  }

  async #undoSteps({ credentials = {}, keepData, force }: RollBackOptions): Promise<UndoFailure[]> {
    const failures: UndoFailure[] = [];
    for (const { id, title, undo } of this.#journal.steps.reverse()) {
      if (!undo) continue;
      const [failed] = await this.#attempt(title, async () => {
        const { kind, data } = readUndo(undo);
        if (keepData && kind.isData?.(data)) return;
        this.log.log(`Undoing: ${title}`);
        await kind.run(data, { installation: this, credentials });
        this.#journal.remove(id);
      });
      if (!failed) continue;
      failures.push(failed);
      this.#journal.amend(id, { failure: failed.reason });
      if (!force) break;
    }
    return failures;
  }

  async #attempt(title: string, task: () => Promise<void>): Promise<UndoFailure[]> {
    try {
      await task();
      return [];
    } catch (error) {
      const reason = this.#reasonOf(error);
      this.log.log(`Not undone: ${title}: ${reason}`);
      return [{ title, reason }];
    }
  }

  async #removeFiles(keepData: boolean): Promise<void> {
    if (!keepData) await removeTree(this.home);
    else for (const name of namesIn(this.home)) if (name !== 'data') await removeTree(path.join(this.home, name));
    this.#removeEmptyParents();
  }

  #removeEmptyParents(): void {
    removeIfEmpty(path.dirname(this.home));
    removeIfEmpty(path.dirname(path.dirname(this.home)));
  }

  async #conclude(keepData: boolean, failure: string | undefined): Promise<void> {
    const kept = [RECORD, LOG, ...(keepData ? [JOURNAL] : [])];
    for (const name of namesIn(this.stateFolder)) {
      if (!kept.includes(name) && !name.startsWith('claim-')) await removeTree(path.join(this.stateFolder, name));
    }
    this.log.log(keepData ? `Removed, apart from the data in ${this.dataRoot} and any database.` : 'Rolled back.');
    if (keepData) this.#update({ state: 'kept', failure });
    else if (failure) this.#update({ state: 'failed', failure, facts: {} });
    else this.#removeState();
  }

  #removeState(): void {
    fs.rmSync(this.stateFolder, { recursive: true, force: true });
    removeIfEmpty(path.dirname(this.stateFolder));
  }

  #reasonOf(error: unknown): string {
    return this.log.masked(error instanceof Error ? error.message : String(error));
  }
}

function newId(file: string, packageId: string): string {
  const words = packageId.toLowerCase().replace(/[^a-z\d]+/g, '-');
  const stem = words.slice(0, MAX_STEM_LENGTH).replace(/^-|-$/g, '') || 'app';
  const id = `${stem}-${randomBytes(3).toString('hex')}`;
  const isTaken = [statesFolder(file), homesFolder(file)].some((folder) => fs.existsSync(path.join(folder, id)));
  return isTaken ? newId(file, packageId) : id;
}

function survey(file: string): { found: Installation[]; unreadable: { id: string; reason: string }[] } {
  const found: Installation[] = [];
  const unreadable: { id: string; reason: string }[] = [];
  for (const id of namesIn(statesFolder(file))) {
    try {
      const installation = Installation.open(file, id);
      if (installation) found.push(installation);
      else if (ID.test(id)) sweep(path.join(statesFolder(file), id));
    } catch (error) {
      unreadable.push({ id, reason: (error as Error).message });
    }
  }
  return { found, unreadable };
}

/** A crash while a state folder is being made or removed leaves it without a record, and with nothing to undo. */
function sweep(folder: string): void {
  const stats = fs.lstatSync(folder, { throwIfNoEntry: false });
  if (!stats?.isDirectory() || isClaimed(folder)) return;
  if (fs.existsSync(path.join(folder, JOURNAL))) throw new Error(`${path.join(folder, RECORD)} is missing.`);
  if (Date.now() - stats.mtimeMs < SWEEP_AFTER_MS) return;
  fs.rmSync(folder, { recursive: true, force: true });
  removeIfEmpty(path.dirname(folder));
}
