import type { InstallLog } from '../journal/log.ts';
import type { PopenResult } from './popen.ts';

const SHOWN_LINES = 10;
const SHOWN_CHARACTERS = 2000;

/** Throws if `result` has a `retcode` other than 0, with the last that the program said. */
export function checkRetcode(result: unknown, subject: string, log: InstallLog): void {
  const { retcode, stdout, stderr } = (result ?? {}) as Partial<PopenResult>;
  if (typeof retcode !== 'number' || retcode === 0) return;
  const said = log.masked(String(stderr ?? '').trim() || String(stdout ?? '').trim());
  const end = said.slice(-SHOWN_CHARACTERS).split('\n').slice(-SHOWN_LINES).join('\n');
  throw new Error(`${log.masked(subject)} ended with status ${retcode}${end ? `:\n${end}` : '.'}`);
}
