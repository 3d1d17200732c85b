import { editDistance } from './edit-distance.ts';

/** Something wrong in a configuration. The parts stay separate so that a form can show them beside a field. */
export interface ConfigProblem {
  severity: 'error' | 'warning';
  /** Absent for a configuration that came from a string. */
  file?: string;
  line?: number;
  /** Empty when the problem is with a whole line or file. */
  key: string;
  reason: string;
  fix?: string;
  /** The file is right, but this machine lacks something that it names. */
  host?: boolean;
}

/** A problem as lines of text: where, why, and what to do. */
export function describeProblem({ severity, file, line, key, reason, fix }: ConfigProblem): string {
  const place = line === undefined ? file : `${file ?? 'line'}${file ? ':' : ' '}${line}`;
  const heading = [place, severity === 'warning' && 'warning', key].filter(Boolean).join(': ');
  return [heading, reason, fix && `Fix: ${fix}`].filter(Boolean).join('\n  ');
}

/** Thrown when a configuration cannot be read, edited, saved or served. */
export class ConfigError extends Error {
  override name = 'ConfigError';

  constructor(readonly problems: readonly ConfigProblem[]) {
    super(problems.map(describeProblem).join('\n'));
  }
}

export function configError(problem: Omit<ConfigProblem, 'severity' | 'key'> & { key?: string }): ConfigError {
  return new ConfigError([{ severity: 'error', key: '', ...problem }]);
}

const SYSTEM_REASONS: Record<string, string> = {
  ENOENT: 'it does not exist',
  ENOTDIR: 'part of its path is not a directory',
  EISDIR: 'it is a directory',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** A file-system error as the end of a sentence. */
export function systemReason(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return SYSTEM_REASONS[code] ?? message;
}

/** The known name that `name` is most likely a misspelling of. */
export function didYouMean(name: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = Math.max(2, Math.floor(name.length / 3));
  for (const candidate of known) {
    if (Math.abs(candidate.length - name.length) > limit) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance <= limit) [best, limit] = [candidate, distance - 1];
  }
  return best;
}
