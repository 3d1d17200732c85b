import { setTimeout as sleep } from 'node:timers/promises';
import type { Exchange } from '../http/exchange.ts';
import { leaseInterpreter } from '../interpreters/lease.ts';
import { BENCHED_MS } from '../modules/balancers/balance.ts';
import type { Balancer } from '../modules/module.ts';
import type { Request } from '../pipeline/request.ts';
import { activityOf } from '../status/activity.ts';
import { describeError, errorCode } from '../system-error.ts';
import type { Answer } from './answer.ts';
import { BackendConnection } from './backend-connection.ts';
import { BackendSocket } from './backend-socket.ts';
import { CgiDecoder } from './cgi-head.ts';
import { GatewayError } from './gateway-error.ts';
import { watchSilence } from './silence.ts';
import type { Source } from './source.ts';
import { pipeUpload, type Upload } from './upload.ts';

/** A source failed in a way that leaves the request free to go to another. */
export class SourceDown extends Error {}

/** Opens a new connection to the source that is being tried, starting its interpreter if need be. */
export type Dial = () => Promise<BackendSocket>;

const NOTHING_LISTENS = new Set(['ECONNREFUSED', 'ENOENT']);
const LONGEST_PAUSE_MS = 100;

/** The result of the first attempt that does not fail with `SourceDown`. Undefined if every source is down. */
export async function trySources<Result>(
  request: Request,
  balancer: Balancer,
  attempt: (source: Source, dial: Dial) => Promise<Result>,
): Promise<Result | undefined> {
  for (const source of balancer.candidates(request)) {
    try {
      const start = source.command && (await leaseInterpreter(request, source));
      const result = await attempt(source, () => dial(request, source, start));
      balancer.report(source, true);
      activityOf(request.runtime).countAttempt(source);
      return result;
    } catch (error) {
      if (request.exchange.hasEnded || !(error instanceof SourceDown)) throw error;
      balancer.report(source, false);
      const benchedMs = balancer.sources.length > 1 ? BENCHED_MS : 0;
      activityOf(request.runtime).countAttempt(source, { reason: error.message, benchedMs });
      request.logError(error.message);
    }
  }
  return undefined;
}

/** What `adopt` makes of a connection to the first source that accepts one. */
async function reachSource<Result>(
  request: Request,
  balancer: Balancer,
  adopt: (socket: BackendSocket, label: string) => Result,
): Promise<Result> {
  const result = await trySources(request, balancer, async ({ label }, dial) => adopt(await dial(), label));
  if (!result) throw new GatewayError(503, 'No source can be reached.');
  return result;
}

/** A plain stream. It lasts no longer than the exchange, and fails with a 504 when the application stays silent. */
export function connectToSource(request: Request, balancer: Balancer): Promise<BackendSocket> {
  const { exchange } = request;
  return reachSource(request, balancer, (socket, label) => {
    exchange.onEnd(() => socket.destroy());
    watchSilence(socket, exchange, label, exchange.idleSeconds);
    return socket.once('end', () => socket.destroy());
  });
}

/** A new connection, for one request. */
export function openConnection(request: Request, balancer: Balancer): Promise<BackendConnection> {
  return reachSource(request, balancer, (socket, label) => new BackendConnection(socket, label));
}

/** Sends a head and then the bare body, as SCGI and uWSGI do. The answer is all that comes back. */
export async function sendHeadAndBody(
  request: Request,
  balancer: Balancer,
  head: Buffer,
  upload: Upload,
): Promise<Answer> {
  const connection = await openConnection(request, balancer);
  connection.endsOnReset = upload.length > 0;
  const { answer } = connection.receive(request.exchange, (sink) => new CgiDecoder(sink));
  connection.write(head);
  // The socket stays open for writing: many applications take a half-close to mean that the client has left.
  if (upload.length > 0) pipeUpload(upload, connection.socket, { end: false });
  return answer;
}

async function dial(request: Request, source: Source, start?: () => Promise<void>): Promise<BackendSocket> {
  try {
    return await connect(request, source).catch(async (error) => {
      if (!start || !NOTHING_LISTENS.has(errorCode(error) ?? '')) throw error;
      await start();
      return connect(request, source);
    });
  } catch (error) {
    throw new SourceDown(`Cannot connect to ${source.label}: ${describeError(error)}.`);
  }
}

/** When its queue is full, a Unix socket refuses at once where TCP would wait. The application is only busy. */
async function connect(request: Request, source: Source): Promise<BackendSocket> {
  const deadline = performance.now() + request.exchange.idleSeconds * 1000;
  for (let pause = 5; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    try {
      return await connectOnce(request, source);
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN' || performance.now() + pause > deadline) throw error;
      await sleep(pause);
    }
  }
}

function connectOnce({ exchange }: Request, { endpoint }: Source): Promise<BackendSocket> {
  return new Promise((resolve, reject) => {
    if (exchange.hasEnded) throw new Error('the client has left');
    const socket = new BackendSocket();
    // A Unix socket connects or fails at once, and never holds small writes back.
    const deadline = 'path' in endpoint ? undefined : limitConnecting(socket.setNoDelay(), exchange);
    const settle = (error?: Error): void => {
      clearTimeout(deadline);
      socket.off('error', settle).off('connect', settle).on('error', ignore);
      if (error) reject(error);
      else resolve(socket);
    };
    socket.on('error', settle).on('connect', settle).connect(endpoint);
  });
}

function limitConnecting(socket: BackendSocket, exchange: Exchange): NodeJS.Timeout {
  exchange.onEnd(() => socket.connecting && socket.destroy(new Error('the client has left')));
  return setTimeout(() => socket.destroy(new Error('timed out')), exchange.idleSeconds * 1000);
}

function ignore(): void {}
