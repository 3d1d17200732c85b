// Looking a file up is synchronous, as in nginx: on a local disk that is far cheaper than a trip to the thread pool.
import fs from 'node:fs';
import { type Outcome, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { describeError, errorCode } from '../system-error.ts';
import { fsPath } from '../text/bytes.ts';

const STATUS_BY_CODE: Record<string, number> = {
  ENOENT: 404,
  ENOTDIR: 404,
  ENAMETOOLONG: 404,
  ELOOP: 404,
  EILSEQ: 404,
  EACCES: 403,
  EPERM: 403,
  ENXIO: 403,
  EMFILE: 503,
  ENFILE: 503,
};

/** Shared, since building an error costs more than the look-up, and files are often missing. */
const MISSING = Object.assign(new Error('no such file or directory'), { code: 'ENOENT' });

/** What is known of paths in this tick. Nothing is read within one, so its requests are all older than these facts. */
let seenThisTick = new Map<string, fs.Stats | Error>();
const MAX_SEEN = 1000;

export function statPath(path: string): fs.Stats | Error {
  const seen = seenThisTick.get(path);
  if (seen) return seen;
  const found = look(fs.statSync, path);
  if (seenThisTick.size === 0) process.nextTick(forgetPaths);
  if (seenThisTick.size < MAX_SEEN) seenThisTick.set(path, found);
  return found;
}

/** Not `clear`: V8 links a cleared table to the next, so one that lived long would keep all later ones alive. */
function forgetPaths(): void {
  seenThisTick = new Map();
}

/** Also true if that cannot be told. */
export function isLink(path: string): boolean {
  const found = look(fs.lstatSync, path);
  return found instanceof Error || found.isSymbolicLink();
}

export function isReadable(path: string): boolean {
  try {
    fs.accessSync(fsPath(path), fs.constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

function look(stat: typeof fs.statSync, path: string): fs.Stats | Error {
  try {
    return stat(fsPath(path), { throwIfNoEntry: false }) ?? MISSING;
  } catch (error) {
    return error as Error;
  }
}

/** The leading part of `path` that names a regular file under `root`: `/a.php` for `/a.php/more`. */
export function findFileInPath(root: string, path: string): string | undefined {
  let prefix = '';
  for (const segment of path.split('/').slice(1)) {
    prefix += `/${segment}`;
    const stats = statPath(root + prefix);
    if (stats instanceof Error) return undefined;
    if (stats.isFile()) return prefix;
  }
  return undefined;
}

/** The status for a file that could not be reached. Any cause but its absence goes to the error log. */
export function explainFailure(request: Request, error: unknown, path = request.file): Outcome {
  const code = STATUS_BY_CODE[errorCode(error) ?? ''] ?? 500;
  if (code !== 404) request.logError(`Cannot read ${path}: ${describeError(error)}.`);
  return status(code);
}
