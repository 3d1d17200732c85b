// Makes a save of several files one step. Each new content is first staged beside its file. The journal, which lists
// them, is then renamed into place: from that moment readers see the new files, whether or not they have been moved yet.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { type FileContent, FileView, realPath } from './file-view.ts';
import { configError, systemReason } from './problem.ts';

const VERSION = 1;

export interface Step {
  target: string;
  /** The file that holds the new content; null if the target is to be removed. */
  staged: string | null;
  /** The `digestOf` the target before the save. With any other, it is done already or was edited since. */
  replaces: string | null;
}

export function journalPath(main: string): string {
  const real = realPath(main);
  return path.join(path.dirname(real), `.${path.basename(real)}.journal`);
}

export function formatJournal(steps: readonly Step[]): Buffer {
  return Buffer.from(`${JSON.stringify({ version: VERSION, steps })}\n`);
}

/** The steps of a save that has not finished, if there is one. */
export function readJournal(main: string): Step[] | undefined {
  const file = journalPath(main);
  if (!fs.existsSync(file) || !fs.existsSync(main)) return undefined;
  try {
    // In a shared folder such as /tmp, anyone could have put it there.
    if (![0, fs.statSync(main).uid].includes(fs.lstatSync(file).uid)) return undefined;
    const { version, steps } = JSON.parse(fs.readFileSync(file, 'utf8'));
    if (version > VERSION) throw new Error('a newer version of CTK wrote it');
    if (version !== VERSION || !Array.isArray(steps) || !steps.every(isStep)) throw new Error('it is damaged');
    return steps;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    const cause = error instanceof SyntaxError ? 'it is damaged' : systemReason(error);
    const fix = 'check the files that it lists, then remove it.';
    throw configError({ file, reason: `Cannot read the journal of an interrupted save: ${cause}.`, fix });
  }
}

function isStep(step: Partial<Step> | null): boolean {
  return typeof step?.target === 'string' && (step.staged === null || typeof step.staged === 'string');
}

export function digestOf(file: string): string | null {
  return fs.existsSync(file) ? createHash('sha256').update(fs.readFileSync(file)).digest('hex') : null;
}

export function isOutstanding({ target, staged, replaces }: Step): boolean {
  return (staged === null || fs.existsSync(staged)) && digestOf(target) === replaces;
}

/** What an unfinished save has yet to put in place. */
export function outstandingContents(main: string | undefined): FileContent[] {
  return ((main && readJournal(main)) || []).flatMap((step) => {
    try {
      if (!isOutstanding(step)) return [];
      return { path: step.target, bytes: step.staged === null ? undefined : fs.readFileSync(step.staged) };
    } catch (error) {
      // The save is still running, and has just taken this step.
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
      throw configError({ file: step.target, reason: `Cannot read the file: ${systemReason(error)}.` });
    }
  });
}

/** The disk, as it will be once any interrupted save of `main` is finished. */
export function diskView(main: string | undefined): FileView {
  return new FileView(outstandingContents(main));
}
