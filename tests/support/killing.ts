import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'vitest';
import { ROOT } from './commands.ts';

/** Runs a module's source, in which `dist/` is the built package, up to a step on the disk. Says whether it got there. */
export async function killAtStep(step, functions, source) {
  const script = source.replaceAll("'dist/", `'${ROOT}dist/`);
  const args = ['--import', `${ROOT}tests/support/kill-at-step.mjs`, '--input-type=module', '-e', script];
  const env = { ...process.env, KILL_AT: String(step), KILL_ON: functions.join() };
  const [code, signal] = await once(spawn(process.execPath, args, { env, stdio: 'inherit' }), 'exit');
  expect(signal ?? code).toBeOneOf(['SIGKILL', 0]);
  return signal !== null;
}
