import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Document } from './document.ts';
import { configError, systemReason } from './problem.ts';

export interface SaveReceipt {
  /** The files that were written. */
  files: string[];
  /** Puts back what those files held. The edits stay in the tree, unsaved. */
  undo(): void;
}

interface FileContent {
  file: string;
  /** Undefined stands for no file. */
  bytes: Buffer | undefined;
}

export function saveDocuments(documents: readonly Document[]): SaveReceipt {
  const store = (contents: readonly (FileContent & { document: Document })[]): void => {
    replaceFiles(contents);
    for (const { document, bytes } of contents) document.stored = bytes;
  };
  const before = documents.map((document) => ({ document, file: document.file ?? '', bytes: document.stored }));
  store(before.map((each) => ({ ...each, bytes: each.document.bytes() })));
  return { files: before.map(({ file }) => file), undo: () => store(before) };
}

export function saveCopy(file: string, bytes: Buffer): SaveReceipt {
  const before = fs.statSync(file, { throwIfNoEntry: false })?.isFile() ? fs.readFileSync(file) : undefined;
  replaceFiles([{ file, bytes }]);
  return { files: [file], undo: () => replaceFiles([{ file, bytes: before }]) };
}

/** Whether the file holds something other than `expected`. A missing file matches undefined. */
export function differsOnDisk(file: string, expected: Buffer | undefined): boolean {
  if (!fs.existsSync(file)) return expected !== undefined;
  return !expected?.equals(fs.readFileSync(file));
}

/** Replaces each file atomically. All are written and synced before any is renamed, so a full disk changes none. */
function replaceFiles(contents: readonly FileContent[]): void {
  const staged: { temporary: string; target: string }[] = [];
  let current = '';
  try {
    for (const { file, bytes } of contents) {
      current = file;
      if (!bytes) {
        fs.rmSync(file, { force: true });
        continue;
      }
      const target = fs.existsSync(file) ? fs.realpathSync(file) : file;
      // The leading dot keeps it out of a directory include.
      const temporary = path.join(path.dirname(target), `.${path.basename(target)}.${randomBytes(6).toString('hex')}`);
      staged.push({ temporary, target });
      writeLike(temporary, bytes, target);
    }
    for (const { temporary, target } of staged) {
      current = target;
      fs.renameSync(temporary, target);
      syncDirectory(path.dirname(target));
    }
  } catch (error) {
    for (const { temporary } of staged) if (fs.existsSync(temporary)) fs.rmSync(temporary);
    throw configError({ file: current, reason: `Cannot save the file: ${systemReason(error)}.` });
  }
}

/** Writes a new file with the mode and owner of `model`, or a private one if there is no model. */
function writeLike(file: string, bytes: Buffer, model: string): void {
  const stats = fs.statSync(model, { throwIfNoEntry: false });
  // A rename would replace even a read-only file.
  if (stats) fs.accessSync(model, fs.constants.W_OK);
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

function syncDirectory(directory: string): void {
  const descriptor = fs.openSync(directory, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
