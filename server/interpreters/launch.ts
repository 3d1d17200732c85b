import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { OutputLines } from '../gateway/output-lines.ts';
import type { Invocation } from './command.ts';
import { ProcessGroup } from './process-group.ts';

export interface Launched {
  readonly leader: ChildProcess;
  readonly group: ProcessGroup;
}

export const KILL_AFTER_SECONDS = 3;

/** Its input is a pipe from this process, so the read returns when this process dies, however that happens. */
const GUARD = `read _; kill -s TERM -- "-$1" && sleep ${KILL_AFTER_SECONDS} && kill -s KILL -- "-$1"`;

/** Starts a process group that does not outlive this process. With no `onLine`, its output is left on ours. */
export async function launch(
  { file, args, ...options }: Invocation,
  onLine?: (line: string) => void,
): Promise<Launched> {
  const output = onLine ? 'pipe' : 'inherit';
  const leader = spawn(file, args, { ...options, detached: true, stdio: ['ignore', output, output] });
  if (leader.pid === undefined) throw (await once(leader, 'error'))[0];
  const group = new ProcessGroup(leader, leader.pid);

  const guard = spawn('/bin/sh', ['-c', GUARD, 'ctk-interpreter-guard', String(group.pid)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  guard.on('error', (error) => onLine?.(`It may outlive the server: ${error.message}.`));
  void group.gone.then(() => guard.kill('SIGKILL'));

  for (const stream of [leader.stdout, leader.stderr]) {
    if (!stream || !onLine) continue;
    const lines = new OutputLines(onLine);
    stream.on('data', (chunk) => lines.write(chunk)).once('close', () => lines.end());
    // A daemon that left the group may keep the pipe, and must not keep this process from ending.
    (stream as Socket).unref();
  }
  return { leader, group };
}
