// The control socket: one command on a line, perhaps with an argument in JSON, answered by one line of JSON.
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CertificateOverview } from '../certificates/report.ts';
import type { Address } from '../http/listeners.ts';
import type { ReloadResult } from '../loader.ts';
import type { RecentRequest } from '../monitor/sampler.ts';
import type { EngineReport, ReportQuery } from '../status/report.ts';
import { errorCode } from '../system-error.ts';
import { createSocket, findSockets, removeSocket } from './control-directory.ts';
import type { NodeStatus } from './membership.ts';

/** A running `ctk-server`. */
export interface EngineStatus {
  /** The supervisor's process id. */
  pid: number;
  version: string;
  /** An ISO 8601 time. */
  startedAt: string;
  /** When the configuration now being served was loaded, as an ISO 8601 time. */
  loadedAt: string;
  workers: number;
  addresses: Address[];
  /** The file that receives its standard output and error, if `startEngine` started it. */
  output?: string;
  /** Only of a node of a fleet. */
  node?: NodeStatus;
}

export interface Answers {
  /** Null from an engine that has failed to start, or has stopped. */
  status: EngineStatus | null;
  /** The text of the configuration being served. */
  config: string;
  requests: RecentRequest[];
  report: EngineReport;
  certificates: CertificateOverview;
  /** Whether a failed certificate has this id, and is now ordered again. */
  retry: boolean;
  reload: ReloadResult;
  /** Sent when the engine has stopped serving, just before it exits. */
  stop: { pid: number };
}

type Argument<Name> = Name extends 'report' ? [query: ReportQuery] : Name extends 'retry' ? [id: string] : [];

export type Commands = { [Name in keyof Answers]: (...argument: Argument<Name>) => Promise<Answers[Name]> };

const MAX_COMMAND_LENGTH = 8192;
const ANSWER_TIMEOUT_MS = 120_000;
const MAX_CLAIM_DELAY_MS = 100;

/**
 * Opens the control socket for a configuration, and returns a function that removes it.
 * Returns undefined if another engine has one.
 */
export async function claimControl(file: string, commands: Commands): Promise<(() => void) | undefined> {
  while (!(await isClaimed(file))) {
    const server = net.createServer((socket) => answer(socket, commands));
    const path = await createSocket(server, file);
    if (!(await isClaimed(file, path))) return () => removeSocket(path);
    // Two started at once. Both step back, and the first to return wins.
    removeSocket(path);
    server.close();
    await sleep(Math.random() * MAX_CLAIM_DELAY_MS);
  }
  return undefined;
}

async function isClaimed(file: string, ownPath?: string): Promise<boolean> {
  const socket = await connectToEngine(file, ownPath);
  socket?.destroy();
  return socket !== undefined;
}

function answer(socket: net.Socket, commands: Commands): void {
  let received = '';
  socket.setEncoding('utf8').on('error', () => socket.destroy());
  socket.on('data', async (text) => {
    received += text;
    if (!received.includes('\n') && received.length < MAX_COMMAND_LENGTH) return;
    socket.removeAllListeners('data');
    try {
      socket.end(`${JSON.stringify(await obey(received.trim(), commands))}\n`);
    } catch {
      socket.destroy();
    }
  });
}

function obey(line: string, commands: Commands): Promise<unknown> {
  const [name = ''] = line.split(' ', 1);
  if (!Object.hasOwn(commands, name)) throw new Error(`There is no command ${name}.`);
  return commands[name as keyof Commands](JSON.parse(line.slice(name.length) || 'null'));
}

/** Clears away the sockets of engines that were killed. */
async function connectToEngine(file: string, exceptPath?: string): Promise<net.Socket | undefined> {
  for (const path of findSockets(file).filter((each) => each !== exceptPath)) {
    const socket = net.connect(path);
    try {
      await once(socket, 'connect');
      return socket;
    } catch (error) {
      if (!['ECONNREFUSED', 'ENOENT', 'ECONNRESET'].includes(errorCode(error) ?? '')) throw error;
      removeSocket(path);
    }
  }
  return undefined;
}

/** The engine's answer; undefined if none runs on this file, or if it exited without answering. */
export async function sendCommand<Name extends keyof Answers>(
  file: string,
  name: Name,
  ...argument: Argument<Name>
): Promise<Answers[Name] | undefined> {
  const socket = await connectToEngine(file);
  if (!socket) return undefined;
  socket.setTimeout(ANSWER_TIMEOUT_MS, () => socket.destroy(new Error(`The server on ${file} does not answer.`)));
  socket.setEncoding('utf8').write(`${[name, ...argument.map((each) => JSON.stringify(each))].join(' ')}\n`);
  let received = '';
  try {
    for await (const text of socket) received += text;
  } catch (error) {
    if (errorCode(error) !== 'ECONNRESET' && errorCode(error) !== 'EPIPE') throw error;
  }
  return received.endsWith('\n') ? JSON.parse(received) : undefined;
}
