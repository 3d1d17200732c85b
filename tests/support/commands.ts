import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const { bin } = JSON.parse(fs.readFileSync(`${ROOT}package.json`, 'utf8'));

/** Starts a program as a terminal would, in a process group of its own. It is interrupted when the test ends. */
export function start(program, args, { env, ...options } = {}) {
  const child = spawn(program, args, { ...options, env: { ...process.env, ...env }, detached: true });
  const closed = once(child, 'close').then(([code]) => code);
  let output = '';
  const collect = (data) => {
    output += data;
  };
  child.stdout.on('data', collect);
  child.stderr.on('data', collect);
  const command = {
    pid: child.pid,
    closed,
    output: () => output,
    /** Waits for output that matches, and resolves to the match. */
    async printed(pattern, timeout = 30_000) {
      await expect.poll(() => output, { timeout }).toMatch(pattern);
      return pattern.exec(output);
    },
    /** Ctrl-C. Resolves to the exit code. */
    interrupt() {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGINT');
      return closed;
    },
  };
  onTestFinished(() => command.interrupt());
  return command;
}

/** Starts one of the package's own commands, as built. */
export function startCommand(name, args, options) {
  return start(process.execPath, [ROOT + bin[name], ...args.map(String)], options);
}

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // Without an init process to collect it, an orphan that has ended stays listed.
    return process.platform !== 'linux' || !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
