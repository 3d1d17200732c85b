import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import type { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import type { Identity } from '../interpreters/command.ts';
import { ProcessGroup } from '../interpreters/process-group.ts';
import { describeError, errorCode } from '../system-error.ts';
import type { Answer } from './answer.ts';
import { readCgiAnswer } from './cgi-head.ts';
import type { Call } from './gateway.ts';
import { brokenAnswer, GatewayError } from './gateway-error.ts';
import { errorLines } from './output-lines.ts';
import { watchSilence } from './silence.ts';
import { pipeUpload } from './upload.ts';

export interface Program extends Identity {
  readonly file: string;
  readonly cwd: string;
}

const MAX_RUNNING = 256;
/** Unless its rule has a timeout, a script may be silent this long: it has to start before it can work. */
const PATIENCE_SECONDS = 65;
const KILL_AFTER_MS = 1000;
/** A script that is killed closes its output a moment before its exit can be seen. */
const EXIT_NOTICE_MS = 250;

const STATUS_BY_CODE: Record<string, number> = { EACCES: 403, E2BIG: 431, EAGAIN: 503, EMFILE: 503, ENFILE: 503 };

const running = new Set<ProcessGroup>();

function killAll(): void {
  for (const group of running) group.signal('SIGKILL');
}

/** Runs a script, and gives its answer. It and its children are ended with the request. */
export async function runScript({ request, variables, upload }: Call, program: Program): Promise<Answer> {
  const { exchange, settings } = request;
  const { child, group } = await start(program, Object.fromEntries(variables));
  const stdout = child.stdout as Socket;
  const output = new PassThrough().on('error', () => {});
  stdout.on('error', (error) => output.destroy(error)).pipe(output, { end: false });
  stdout.once('end', async () => {
    const hasExited = child.exitCode !== null || child.signalCode !== null;
    if (!hasExited) await once(child, 'exit', { signal: AbortSignal.timeout(EXIT_NOTICE_MS) }).catch(() => {});
    if (child.signalCode) output.destroy(brokenAnswer(`the script was ended by ${child.signalCode}`));
    else output.end();
  });

  const errors = errorLines(request);
  child.stderr.on('data', (chunk) => errors.write(chunk)).once('close', () => errors.end());

  const seconds = settings.idleSeconds ?? Math.max(exchange.idleSeconds, PATIENCE_SECONDS);
  watchSilence(stdout, exchange, program.file, seconds);
  // A script need not read its input.
  child.stdin.on('error', () => {});
  pipeUpload(upload, child.stdin, { end: true }).on('data', () => stdout.setTimeout(seconds * 1000));

  exchange.onEnd(async () => {
    for (const stream of [output, stdout, child.stdin]) stream.destroy();
    await group.stop(KILL_AFTER_MS);
    // The last words of a script may still be unread, but a child that left the group could hold this open for ever.
    setTimeout(() => child.stderr.destroy(), KILL_AFTER_MS).unref();
  });
  return readCgiAnswer(output);
}

/** Fails as starting the file would, if it is not a program. */
export function demandRunnable(file: string): void {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    if (!fs.statSync(file).isFile()) throw new Error('it is not a regular file');
  } catch (error) {
    throw new GatewayError(403, `Cannot run ${file}: ${describeError(error)}.`);
  }
}

async function start(
  { file, ...options }: Program,
  env: NodeJS.ProcessEnv,
): Promise<{ child: ChildProcessWithoutNullStreams; group: ProcessGroup }> {
  if (running.size >= MAX_RUNNING) throw new GatewayError(503, `${MAX_RUNNING} scripts are running already.`);
  try {
    const child = spawn(file, { ...options, env, detached: true });
    if (child.pid === undefined) throw (await once(child, 'error'))[0];
    const group = new ProcessGroup(child, child.pid);
    if (running.size === 0) process.on('exit', killAll);
    running.add(group);
    void group.gone.then(() => running.delete(group) && running.size === 0 && process.off('exit', killAll));
    return { child, group };
  } catch (error) {
    const cause = errorCode(error) === 'ENOENT' ? 'the program on its #! line is missing' : describeError(error);
    throw new GatewayError(STATUS_BY_CODE[errorCode(error) ?? ''] ?? 500, `Cannot run ${file}: ${cause}.`);
  }
}
