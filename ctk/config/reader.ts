import path from 'node:path';
import { Document, type Line } from './document.ts';
import { type FileView, realPath } from './file-view.ts';
import { type ConfigProblem, systemReason } from './problem.ts';
import {
  type Assignment,
  isBlankOrComment,
  isIncludeKey,
  isWithin,
  keyFault,
  NOT_AN_ASSIGNMENT,
  parseAssignment,
} from './syntax.ts';
import { TreeNode } from './tree.ts';

const MAX_INCLUDE_DEPTH = 16;
const MAX_FILES = 100_000;

/** Reads a document, and the files that it includes, into a tree. */
export class TreeReader {
  readonly root = new TreeNode();
  readonly problems: ConfigProblem[] = [];
  readonly included = new Map<string, Document>();
  /** The path of each include, with the files that were there. */
  readonly listings = new Map<string, readonly string[]>();
  /** The real paths of the files being read, outermost first. */
  readonly #chain: string[] = [];
  readonly #view: FileView;
  #filesRead = 0;

  constructor(main: Document, view: FileView) {
    this.#view = view;
    this.#read(main, main.file ? realPath(main.file) : '');
  }

  #read(document: Document, real: string): void {
    this.#chain.push(real);
    for (const line of document.lines) {
      if (!isBlankOrComment(line.text)) this.#readLine(document, line);
    }
    this.#chain.pop();
  }

  #readLine(document: Document, line: Line): void {
    const assignment = parseAssignment(line.text);
    const reason = assignment ? keyFault(assignment.key) : NOT_AN_ASSIGNMENT;
    if (!assignment || reason) {
      this.#report(document, line, { key: '', reason: reason ?? '', fix: 'correct the line, or start it with #.' });
    } else if (isIncludeKey(assignment.key)) {
      this.#include(document, line, assignment);
    } else if (!isWithin(assignment.key, 'tmp')) {
      line.assignment = assignment;
      this.root.ensure(assignment.key).addOrigin({ document, line });
    }
  }

  #include(document: Document, line: Line, { key, value }: Assignment): void {
    if (!document.file) {
      const reason = 'Includes are followed only in a configuration that has a file.';
      this.#report(document, line, { key, reason, fix: 'use Config.load, or give Config.parse a file.' });
      return;
    }
    const attempt = (target: string, step: () => void): void => {
      try {
        step();
      } catch (error) {
        // try_include forgives a file that is absent. One that is there but unreadable may hold an access rule.
        if (key === 'try_include' && (error as NodeJS.ErrnoException).code === 'ENOENT') return;
        const reason = `Cannot include ${target}: ${systemReason(error)}.`;
        this.#report(document, line, { key, reason, fix: 'correct the path, or remove the line.' });
      }
    };
    const target = resolveInclude(this.#view, document.file, value);
    this.listings.set(target, this.#view.listingOf(target));
    attempt(target, () => {
      if (!value) throw new Error('the line names no path');
      for (const file of this.#view.filesAt(target)) attempt(file, () => this.#includeFile(file));
    });
  }

  #includeFile(file: string): void {
    const real = realPath(file);
    if (this.#chain.includes(real)) throw new Error('it includes itself');
    if (this.#chain.length > MAX_INCLUDE_DEPTH) throw new Error(`includes nest more than ${MAX_INCLUDE_DEPTH} deep`);
    if (++this.#filesRead > MAX_FILES) throw new Error(`more than ${MAX_FILES} files are included`);
    const document = this.included.get(real) ?? new Document(file, this.#view.read(file));
    this.included.set(real, document);
    this.#read(document, real);
  }

  #report(document: Document, line: Line, problem: Pick<ConfigProblem, 'key' | 'reason' | 'fix'>): void {
    this.problems.push({ severity: 'error', file: document.file, line: document.lineNumber(line), ...problem });
  }
}

/** Beside the including file, so that every process finds the same one; failing that, from the working directory. */
function resolveInclude(view: FileView, from: string, target: string): string {
  const beside = path.resolve(path.dirname(from), target);
  return view.exists(beside) || !view.exists(path.resolve(target)) ? beside : path.resolve(target);
}
