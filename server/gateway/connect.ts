import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { includesStatus } from '../health/statuses.ts';
import { leaseInterpreter } from '../interpreters/lease.ts';
import type { Balancer } from '../modules/module.ts';
import type { Request } from '../pipeline/request.ts';
import { activityOf } from '../status/activity.ts';
import { describeError, errorCode } from '../system-error.ts';
import type { Answer } from './answer.ts';
import { BackendConnection } from './backend-connection.ts';
import { CgiDecoder } from './cgi-head.ts';
import { GatewayError } from './gateway-error.ts';
import { openSocket } from './open-socket.ts';
import { watchSilence } from './silence.ts';
import type { Source } from './source.ts';
import { pipeUpload, type Upload } from './upload.ts';

/** A source failed in a way that leaves the request free to go to another. */
export class SourceDown extends Error {}

/** Opens a new connection to the source that is being tried, starting its interpreter if need be. */
export interface Dial {
  (): Promise<Socket>;
  /** Should this source fail, there is another to try. */
  hasSpare?: boolean;
}

const NOTHING_LISTENS = new Set(['ECONNREFUSED', 'ENOENT']);
const LONGEST_PAUSE_MS = 100;

/** The result of the first attempt that does not fail with `SourceDown`. Undefined if every source is down. */
export async function trySources<Result>(
  request: Request,
  balancer: Balancer,
  attempt: (source: Source, dial: Dial) => Promise<Result>,
): Promise<Result | undefined> {
  const candidates = balancer.candidates(request);
  for (const source of candidates) {
    request.source = source;
    let vacate = balancer.occupy?.(source);
    // Kept connections need no lookup, but must not hide a new address for ever.
    source.name?.refresh();
    try {
      const start = source.command && (await leaseInterpreter(request, source));
      const dialSource: Dial = () => dial(request, source, start);
      if (source !== candidates.at(-1)) dialSource.hasSpare = true;
      const result = await attempt(source, dialSource);
      const status = source.bench.statuses && (result as Partial<Answer>).head?.status;
      report(request, balancer, source, isFailure(source, status) ? `${source.label} answered ${status}.` : undefined);
      if (vacate) whenOver(request, result as Partial<Answer>, vacate);
      vacate = undefined;
      return result;
    } catch (error) {
      if (request.exchange.hasEnded) throw error;
      if (error instanceof GatewayError) reportNoAnswer(request, balancer, source, error);
      if (!(error instanceof SourceDown)) throw error;
      report(request, balancer, source, error.message);
      request.logError(error.message);
      request.source = undefined;
    } finally {
      vacate?.();
    }
  }
  return undefined;
}

/** A tunnel outlasts its request. */
function whenOver({ exchange }: Request, { switched }: Partial<Answer>, listener: () => void): void {
  if (switched && !switched.destroyed) switched.once('close', listener);
  else exchange.onEnd(listener);
}

function isFailure({ bench: { statuses } }: Source, status: number | undefined): boolean {
  return statuses !== undefined && status !== undefined && includesStatus(statuses, status);
}

/** `reason` is why the attempt failed, if it did. */
function report({ runtime }: Request, balancer: Balancer, source: Source, reason: string | undefined): void {
  const benchedMs = balancer.report(source, reason === undefined);
  activityOf(runtime).countAttempt(source, reason === undefined ? undefined : { reason, benchedMs });
}

/** Silence or a broken answer may be the fault of one request. So it counts, but benches only a source that says so. */
function reportNoAnswer(request: Request, balancer: Balancer, source: Source, { status, message }: GatewayError): void {
  if (status !== 502 && status !== 504) return;
  if (isFailure(source, status)) report(request, balancer, source, message);
  else activityOf(request.runtime).countAttempt(source, { reason: message, benchedMs: 0 });
}

/** What `adopt` makes of a connection to the first source that accepts one. */
async function reachSource<Result>(
  request: Request,
  balancer: Balancer,
  adopt: (socket: Socket, label: string) => Result,
): Promise<Result> {
  const result = await trySources(request, balancer, async ({ label }, dial) => adopt(await dial(), label));
  if (!result) throw new GatewayError(503, 'No source can be reached.');
  return result;
}

/** A plain stream. It lasts no longer than the exchange, and fails with a 504 when the application stays silent. */
export function connectToSource(request: Request, balancer: Balancer): Promise<Socket> {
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

async function dial(request: Request, source: Source, start?: () => Promise<void>): Promise<Socket> {
  try {
    return await connect(request, source).catch(async (error) => {
      if (!start || !NOTHING_LISTENS.has(errorCode(error) ?? '')) throw error;
      await start();
      return connect(request, source);
    });
  } catch (error) {
    throw new SourceDown(`Cannot connect to ${source.label}: ${describeError(error).replace(/\.$/, '')}.`);
  }
}

/** When its queue is full, a Unix socket refuses at once where TCP would wait. The application is only busy. */
async function connect(request: Request, source: Source): Promise<Socket> {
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

function connectOnce({ exchange }: Request, source: Source): Promise<Socket> {
  if (exchange.hasEnded) return Promise.reject(new Error('the client has left'));
  return openSocket(source, exchange.idleSeconds, (abort) => exchange.onEnd(() => abort('the client has left')));
}
