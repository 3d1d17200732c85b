import fs from 'node:fs';
import path from 'node:path';
import { Document, type Line } from './document.ts';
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

const MAX_FILE_MB = 64;
const MAX_INCLUDE_DEPTH = 16;
const MAX_FILES = 100_000;

/** The bytes of a configuration file. Throws for a device, a pipe or an oversized file without reading it. */
export function readConfigFile(file: string): Buffer {
  const stats = fs.statSync(file);
  if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a directory' : 'it is not a regular file');
  if (stats.size > MAX_FILE_MB * 2 ** 20) throw new Error(`it is larger than ${MAX_FILE_MB} MB`);
  return fs.readFileSync(file);
}

/** Reads a document, and the files that it includes, into a tree. */
export class TreeReader {
  readonly root = new TreeNode();
  readonly problems: ConfigProblem[] = [];
  readonly included = new Map<string, Document>();
  /** The path of each include, with the files that were there. */
  readonly listings = new Map<string, string>();
  /** The real paths of the files being read, outermost first. */
  readonly #chain: string[] = [];
  #filesRead = 0;

  constructor(main: Document) {
    this.#read(main, main.file && fs.existsSync(main.file) ? fs.realpathSync(main.file) : '');
  }

  #read(document: Document, realPath: string): void {
    this.#chain.push(realPath);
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
      this.root.ensure(assignment.key).origins.push({ document, line });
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
    const target = resolveInclude(document.file, value);
    this.listings.set(target, listingOf(target));
    attempt(target, () => {
      if (!value) throw new Error('the line names no path');
      for (const file of filesAt(target)) attempt(file, () => this.#includeFile(file));
    });
  }

  #includeFile(file: string): void {
    const realPath = fs.realpathSync(file);
    if (this.#chain.includes(realPath)) throw new Error('it includes itself');
    if (this.#chain.length > MAX_INCLUDE_DEPTH) throw new Error(`includes nest more than ${MAX_INCLUDE_DEPTH} deep`);
    if (++this.#filesRead > MAX_FILES) throw new Error(`more than ${MAX_FILES} files are included`);
    const document = this.included.get(realPath) ?? new Document(file, readConfigFile(file));
    this.included.set(realPath, document);
    this.#read(document, realPath);
  }

  #report(document: Document, line: Line, problem: Pick<ConfigProblem, 'key' | 'reason' | 'fix'>): void {
    this.problems.push({ severity: 'error', file: document.file, line: document.lineNumber(line), ...problem });
  }
}

/** Beside the including file, so that every process finds the same one; failing that, from the working directory. */
function resolveInclude(from: string, target: string): string {
  const beside = path.resolve(path.dirname(from), target);
  return fs.existsSync(beside) || !fs.existsSync(target) ? beside : path.resolve(target);
}

/** Changes when an include of `target` would read other files. */
export function listingOf(target: string): string {
  try {
    return filesAt(target).join('\n');
  } catch {
    return '';
  }
}

function filesAt(target: string): string[] {
  if (!fs.statSync(target).isDirectory()) return [target];
  return fs
    .readdirSync(target)
    .filter((name) => !/^[.#]|~$/.test(name))
    .sort()
    .map((name) => path.join(target, name))
    .filter((file) => !fs.statSync(file, { throwIfNoEntry: false })?.isDirectory());
}
