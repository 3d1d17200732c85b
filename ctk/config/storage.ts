import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { entryPath, type FileContent, realPath } from './file-view.ts';
import { digestOf, formatJournal, isOutstanding, journalPath, readJournal, type Step } from './journal.ts';
import { ConfigError, configError, systemReason } from './problem.ts';

export interface SaveReceipt {
  /** The files that were written or removed. */
  files: string[];
  /** Puts back what those files held, unless one has been edited since. The edits stay in the tree, unsaved. */
  undo(): void;
}

export function saveCopy(file: string, bytes: Buffer): SaveReceipt {
  const before = fs.statSync(file, { throwIfNoEntry: false })?.isFile() ? fs.readFileSync(file) : undefined;
  writeFiles(file, [{ path: file, bytes }]);
  return { files: [file], undo: () => writeFiles(file, [{ path: file, bytes: before }]) };
}

/** Changes all of these files of the configuration at `main`, or none, wherever it fails or is killed. */
export function writeFiles(main: string, contents: readonly FileContent[]): void {
  finishSave(main);
  const steps: Step[] = [];
  const staged: string[] = [];
  let current = main;
  const stage = (target: string, bytes: Buffer): string => {
    const file = path.join(path.dirname(target), stagedPrefix(main) + randomBytes(6).toString('hex'));
    staged.push(file);
    writeLike(file, bytes, fs.existsSync(target) ? target : main);
    return file;
  };
  try {
    for (const { path: file, bytes } of contents) {
      current = file;
      const target = bytes ? realPath(file) : entryPath(file);
      // A rename would replace even a read-only file.
      if (fs.existsSync(target)) fs.accessSync(target, fs.constants.W_OK);
      else if (file !== main) fs.mkdirSync(path.dirname(target), { recursive: true });
      fs.accessSync(path.dirname(target), fs.constants.W_OK);
      steps.push({ target, staged: bytes ? stage(target, bytes) : null, replaces: digestOf(target) });
    }
    if (steps.length > 1) {
      current = journalPath(main);
      syncDirectories(steps);
      fs.renameSync(stage(current, formatJournal(steps)), current);
    } else take(steps);
  } catch (error) {
    for (const file of staged) if (fs.existsSync(file)) fs.rmSync(file);
    throw configError({ file: current, reason: `Cannot save the file: ${systemReason(error)}.` });
  }
  try {
    finishSave(main);
  } catch (error) {
    // Readers follow the journal, so the save has happened. The next one meets this fault, and reports it.
    if (!(error instanceof ConfigError)) throw error;
  }
}

/** Takes the steps that the journal lists, if there is one, except on files that have been edited since. */
export function finishSave(main: string): void {
  const steps = readJournal(main);
  if (!steps) return;
  const journal = journalPath(main);
  try {
    syncDirectories([{ target: journal }]);
    take(steps.filter(isOutstanding));
    for (const { staged } of steps) if (staged && fs.existsSync(staged)) fs.rmSync(staged);
    fs.rmSync(journal);
    syncDirectories([{ target: journal }]);
  } catch (error) {
    throw configError({ file: journal, reason: `Cannot finish an interrupted save: ${systemReason(error)}.` });
  }
}

/** Removes what was staged beside the files of `main` by a save that was killed before it took effect. */
export function removeStaged(main: string, files: readonly string[]): void {
  const prefix = stagedPrefix(main);
  for (const directory of new Set(files.map((file) => path.dirname(realPath(file))))) {
    for (const name of fs.readdirSync(directory)) if (name.startsWith(prefix)) fs.rmSync(path.join(directory, name));
  }
}

/** The dot keeps a staged file out of a directory include, and the hash apart from another configuration's. */
function stagedPrefix(main: string): string {
  return `.ctk-${createHash('sha256').update(realPath(main)).digest('hex').slice(0, 12)}-`;
}

function take(steps: readonly Step[]): void {
  for (const { target, staged } of steps) {
    if (staged) fs.renameSync(staged, target);
    else fs.rmSync(target, { force: true });
  }
  syncDirectories(steps);
}

/** Writes a new file with the mode and owner of `model`, or a private one if there is no model. */
function writeLike(file: string, bytes: Buffer, model: string): void {
  const stats = fs.statSync(model, { throwIfNoEntry: false });
  const descriptor = fs.openSync(file, 'wx', 0o600);
  try {
    fs.writeFileSync(descriptor, bytes);
    if (stats) {
      fs.fchownSync(descriptor, stats.uid, stats.gid);
      fs.fchmodSync(descriptor, stats.mode);
    }
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function syncDirectories(steps: readonly Pick<Step, 'target'>[]): void {
  for (const directory of new Set(steps.map(({ target }) => path.dirname(target)))) {
    const descriptor = fs.openSync(directory, 'r');
    try {
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  }
}
