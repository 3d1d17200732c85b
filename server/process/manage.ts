// Running `ctk-server` from another program. An engine is known by the path of its configuration.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ReloadResult } from '../loader.ts';
import { describeError } from '../system-error.ts';
import { type EngineStatus, sendCommand } from './control.ts';

/** Tells a spawned engine where its output goes, and that its parent waits to hear how the start went. */
export const OUTPUT_VARIABLE = 'CTK_SERVER_OUTPUT';

const { O_APPEND, O_CREAT, O_NOFOLLOW, O_WRONLY } = fs.constants;
const EXIT_WAIT_MS = 2000;

/** The state of the engine that this user runs on `file`; undefined if there is none. */
export async function engineStatus(file: string): Promise<EngineStatus | undefined> {
  return (await sendCommand(file, 'status')) ?? undefined;
}

/** Makes the engine read `file` again. If the result is not `ok`, the old configuration is still being served. */
export async function reloadEngine(file: string): Promise<ReloadResult> {
  return (await sendCommand(file, 'reload')) ?? failure(file, 'No server is running on this file.', 'start it first.');
}

/** Stops the engine on `file`, letting open requests finish. Resolves when it has gone, at once if none runs. */
export async function stopEngine(file: string): Promise<void> {
  const stopped = await sendCommand(file, 'stop');
  const deadline = performance.now() + EXIT_WAIT_MS;
  while (stopped && isRunning(stopped.pid) && performance.now() < deadline) await sleep(10);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/**
 * Starts an engine on `file` that outlives the caller, and resolves when it serves or has failed.
 * Its output is added to the file's own path plus `.log`.
 */
export async function startEngine(file: string): Promise<ReloadResult> {
  const { ok, problems } = await spawnEngine(['-C', path.resolve(file)], file);
  return { ok, problems };
}

/** Runs `ctk-server` with `args` in a session of its own. `file` is its configuration, if it has one. */
export function spawnEngine(
  args: string[],
  file: string | undefined,
  variables: Record<string, string> = {},
): Promise<ReloadResult & { pid?: number }> {
  const output = openOutput(file && path.resolve(file));
  const command = createRequire(import.meta.url).resolve('#dist/server/cli.js');
  // The caller's own CTK_ settings, such as a password, are no business of the engine.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CTK_'));
  const child = spawn(process.execPath, [command, ...args], {
    detached: true,
    stdio: ['ignore', output.descriptor, output.descriptor, 'ipc'],
    env: { ...Object.fromEntries(inherited), ...variables, [OUTPUT_VARIABLE]: output.path },
  });
  fs.closeSync(output.descriptor);

  return new Promise((resolve) => {
    let result = failure(file, 'The server ended while starting.', `see ${output.path}.`);
    child.once('message', (report) => {
      result = report as ReloadResult;
      if (!result.ok) return;
      child.disconnect();
      child.unref();
      resolve({ ...result, pid: child.pid });
    });
    child.once('close', () => resolve(result));
    child.on('error', (error) => resolve(failure(file, `The server cannot be started: ${describeError(error)}.`)));
  });
}

function openOutput(file: string | undefined): { path: string; descriptor: number } {
  const open = (name: string) => ({
    path: name,
    descriptor: fs.openSync(name, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW, 0o600),
  });
  try {
    if (file) return open(`${file}.log`);
  } catch {
    // The configuration's directory is often read-only.
  }
  return open(path.join(fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-output-')), 'server.log'));
}

export function failure(file: string | undefined, reason: string, fix?: string): ReloadResult {
  return { ok: false, problems: [{ severity: 'error', file, key: '', reason, fix }] };
}
