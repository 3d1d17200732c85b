// The process's own standard output and error.
import type { ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { type ConfigProblem, describeProblem } from '../../ctk/config/index.ts';
import { formatLogTime } from '../text/dates.ts';
import { MAX_UNREAD_BYTES, type Sink } from './sink.ts';

export type StreamName = 'stdout' | 'stderr';

/** A child that never ends its line has it ended here. */
const MAX_LINE_LENGTH = 2 ** 20;

export function streamSink(name: StreamName): Sink {
  return { write: (lines) => process[name].writableLength < MAX_UNREAD_BYTES && process[name].write(lines) };
}

/** Tells the operator of something that concerns the server as a whole. */
export function announce(message: string): void {
  streamSink('stderr').write(`[${formatLogTime(new Date())}] ${message}\n`);
}

export function printProblems(problems: readonly ConfigProblem[]): void {
  for (const problem of problems) process.stderr.write(`${describeProblem(problem)}\n`);
}

/** Only the supervisor writes to the real streams, so that lines from several children stay whole. */
export function relayOutput(child: ChildProcess): void {
  relayLines(child.stdout, streamSink('stdout'));
  relayLines(child.stderr, streamSink('stderr'));
}

function relayLines(from: Readable | null, to: Sink): void {
  let partial = '';
  const endLine = (): void => {
    if (partial) to.write(`${partial}\n`);
    partial = '';
  };
  from?.setEncoding('utf8').on('data', (text: string) => {
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) to.write(partial + text.slice(0, end));
    partial = end > 0 ? text.slice(end) : partial + text;
    if (partial.length > MAX_LINE_LENGTH) endLine();
  });
  from?.once('end', endLine);
}
