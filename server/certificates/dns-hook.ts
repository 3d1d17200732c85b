import { spawn } from 'node:child_process';
import { describeError } from '../system-error.ts';
import { CertificateProblem } from './problems.ts';

const TIME_LIMIT_SECONDS = 60;
const OUTPUT_KEPT = 500;
/** How long its last words are waited for, if something that it started still holds the pipe. */
const LAST_OUTPUT_MS = 200;

export type HookArguments = [action: 'present' | 'cleanup', record: string, value: string];

/** No shell is involved. Rejects with the end of what the hook wrote to standard error. */
export function runHook(program: string, args: HookArguments, signal?: AbortSignal): Promise<void> {
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    // In a group of its own, so that whatever it starts can be ended with it.
    const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], detached: true });
    let output = '';
    const finish = (fault: string | undefined): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
      if (fault) reject(new CertificateProblem('hook', `The DNS hook ${program} ${fault}. ${output}`));
      else resolve();
    };
    const kill = (fault: string): void => {
      try {
        if (child.pid) process.kill(-child.pid, 'SIGKILL');
      } catch {
        // It has just ended by itself.
      }
      finish(fault);
    };
    const onAbort = (): void => kill('was stopped');
    const timer = setTimeout(() => kill(`took more than ${TIME_LIMIT_SECONDS} seconds`), TIME_LIMIT_SECONDS * 1000);
    signal?.addEventListener('abort', onAbort);

    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).slice(-OUTPUT_KEPT);
    });
    child.on('error', (error) => finish(`cannot be run: ${describeError(error)}`));
    child.on('exit', () => setTimeout(() => child.stderr?.destroy(), LAST_OUTPUT_MS).unref());
    child.on('close', (code, cause) => finish(code === 0 ? undefined : `ended with ${cause ?? `exit code ${code}`}`));
  });
}
