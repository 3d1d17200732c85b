// The ids of a configuration's installations.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isClaimed } from './claim.ts';
import { homesFolder, JOURNAL, namesIn, RECORD, removeState, statesFolder } from './folders.ts';

/** Short, since a socket's path and a user's name are made from the id. */
const MAX_STEM_LENGTH = 20;
const SWEEP_AFTER_MS = 60_000;

export interface Unreadable {
  id: string;
  reason: string;
}

export function isId(text: string): boolean {
  return text.length <= 2 * MAX_STEM_LENGTH && /^[a-z\d][a-z\d-]*-[\da-f]{6}$/.test(text);
}

export function newId(file: string, packageId: string): string {
  const words = packageId.toLowerCase().replace(/[^a-z\d]+/g, '-');
  const stem = words.slice(0, MAX_STEM_LENGTH).replace(/^-|-$/g, '') || 'app';
  const id = `${stem}-${randomBytes(3).toString('hex')}`;
  const isTaken = [statesFolder(file), homesFolder(file)].some((folder) => fs.existsSync(path.join(folder, id)));
  return isTaken ? newId(file, packageId) : id;
}

/** `open` gives undefined for a folder without a record, and throws for one that it cannot read. */
export function survey<T>(
  file: string,
  open: (file: string, id: string) => T | undefined,
): { found: T[]; unreadable: Unreadable[] } {
  const found: T[] = [];
  const unreadable: Unreadable[] = [];
  for (const id of namesIn(statesFolder(file)).filter(isId)) {
    try {
      const opened = open(file, id);
      if (opened) found.push(opened);
      else sweep(path.join(statesFolder(file), id));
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
  if (Date.now() - stats.mtimeMs >= SWEEP_AFTER_MS) removeState(folder);
}
