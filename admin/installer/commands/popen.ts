// Runs one program for an installer.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import type { Readable } from 'node:stream';
import type { InstallLog } from '../journal/log.ts';
import { accountToRunAs } from './accounts.ts';

const KEPT_CHARACTERS = 2 ** 20;
const GRACE_MS = 2000;
/** How long to read on after the end, if something that left the process group still holds the pipes. */
const DRAIN_MS = 1000;
/** All else in the admin's environment may be a secret. */
const INHERITED = /^(PATH|HOME|USER|LOGNAME|LANG|LANGUAGE|LC_[A-Z]+|TZ|TMPDIR)$/;

/**
 * Leaves a watcher in the process group, which kills the group when descriptor 3 closes. The system closes it however the
 * admin ends, so a crash leaves no command running. The watcher also keeps the group's id from going to another process.
 */
const WATCHED = `(trap '' HUP INT TERM; (read -r _ <&3; kill -s KILL 0) &) >/dev/null 2>&1; exec "$@" 3<&-`;

export interface PopenOptions {
  /** Added to the few variables that are inherited. */
  env?: Readonly<Record<string, string>>;
  cd?: string;
  /** The name or id of the user to run as. */
  su?: string | number;
  /** The standard input, which is otherwise empty. */
  input?: string | Buffer;
  signal?: AbortSignal;
  timeoutSeconds?: number;
  /** Gets the output as it comes. */
  log?: InstallLog;
}

export interface PopenResult {
  /** The last 2²⁰ characters of each. Secrets are not masked here. */
  stdout: string;
  stderr: string;
  isTruncated: boolean;
  /** As in the shell: 127 if there is no such program, and 128 + N after signal N. */
  retcode: number;
}

/**
 * Runs a line of `sh`, or a program with its arguments. It resolves whatever the `retcode`, and rejects if it cannot
 * start, is aborted or times out. When the command ends, so does all that it started.
 *
 * @example const { stdout, retcode } = await popen(['php', '--version'], { timeoutSeconds: 10 });
 */
export async function popen(command: string | readonly string[], options: PopenOptions = {}): Promise<PopenResult> {
  const { env, cd, su, input, signal, timeoutSeconds, log } = options;
  const words = typeof command === 'string' ? ['/bin/sh', '-c', command] : command;
  if (!words[0]) throw new Error('A command needs the name of a program.');
  // Node's own error would quote the value.
  if ([...words, ...Object.values(env ?? {})].some((text) => text.includes('\0'))) {
    throw new Error('A command and its environment cannot hold a NUL character.');
  }
  const account = await checkStart({ cd, su });
  signal?.throwIfAborted();

  const inherited = Object.entries(process.env).filter(([name]) => INHERITED.test(name));
  const child = spawn('/bin/sh', ['-c', WATCHED, 'sh', ...words], {
    cwd: cd,
    // Node's pipes are sockets. Without SHLVL, bash would take that for a remote login, and run the admin's ~/.bashrc.
    env: { SHLVL: '1', ...Object.fromEntries(inherited), ...account?.env, ...env },
    uid: account?.uid,
    gid: account?.gid,
    detached: true,
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
  });
  await new Promise((resolve, reject) => {
    child.once('spawn', resolve);
    child.once('error', ({ code }: NodeJS.ErrnoException) =>
      reject(new Error(`The command could not start: ${code}.`)),
    );
  });
  // A program need not read its input.
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr] = [collect(child.stdout, log), collect(child.stderr, log)];

  const signalGroup = (name: NodeJS.Signals): void => {
    try {
      process.kill(-Number(child.pid), name);
    } catch {
      // It has ended.
    }
  };
  const timers: NodeJS.Timeout[] = [];
  const stop = (): void => {
    signalGroup('SIGTERM');
    timers.push(setTimeout(signalGroup, GRACE_MS, 'SIGKILL'));
  };
  let isLate = false;
  const expire = (): void => {
    isLate = true;
    stop();
  };
  if (timeoutSeconds !== undefined) timers.push(setTimeout(expire, timeoutSeconds * 1000));
  if (signal?.aborted) stop();
  signal?.addEventListener('abort', stop);

  const retcode = await new Promise<number>((resolve) => {
    child.once('exit', (code, killer) => resolve(code ?? 128 + os.constants.signals[killer ?? 'SIGKILL']));
  });
  signal?.removeEventListener('abort', stop);
  for (const timer of timers) clearTimeout(timer);
  signalGroup('SIGKILL');
  child.stdin.destroy();
  child.stdio[3]?.destroy();

  // The immediate lets a busy admin read what is waiting first.
  const drain = setTimeout(() => setImmediate(() => [child.stdout.destroy(), child.stderr.destroy()]), DRAIN_MS);
  const [out, err] = await Promise.all([stdout, stderr]);
  clearTimeout(drain);
  signal?.throwIfAborted();
  if (isLate) throw new Error(`The command was stopped after ${timeoutSeconds} s.`);
  return { stdout: out.text, stderr: err.text, isTruncated: out.isTruncated || err.isTruncated, retcode };
}

/** Throws if no command could start in that folder as that user. Gives the account to change to, if any. */
export async function checkStart({ cd, su }: PopenOptions): ReturnType<typeof accountToRunAs> {
  if (cd !== undefined && !fs.statSync(cd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`The command cannot run in ${cd}: there is no such folder.`);
  }
  return su === undefined ? undefined : accountToRunAs(su);
}

function collect(stream: Readable, log: InstallLog | undefined): Promise<{ text: string; isTruncated: boolean }> {
  const sink = log?.output();
  let [text, length] = ['', 0];
  stream.setEncoding('utf8').on('data', (piece: string) => {
    sink?.write(piece);
    length += piece.length;
    text += piece;
    if (text.length > 2 * KEPT_CHARACTERS) text = text.slice(-KEPT_CHARACTERS);
  });
  return new Promise((resolve) => {
    stream.once('close', () => {
      sink?.end();
      resolve({ text: text.slice(-KEPT_CHARACTERS), isTruncated: length > KEPT_CHARACTERS });
    });
  });
}
