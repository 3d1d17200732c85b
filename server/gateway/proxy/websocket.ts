// The proxy's part in a WebSocket. The request ends with the 101, and its runtime is then free to go.
import type { Socket } from 'node:net';
import { asHandshake } from '../../http/http1-upgrade.ts';
import { revisionOf } from '../../interpreters/revision.ts';
import type { Request } from '../../pipeline/request.ts';
import type { SharedCall } from '../../shared/coordinator.ts';
import { activityOf } from '../../status/activity.ts';
import type { Source } from '../source.ts';
import { encodeRequestHead, type RequestHead } from './request-head.ts';

export function encodeHandshake(head: RequestHead): Buffer {
  return Buffer.from(asHandshake(encodeRequestHead('GET', head, false).toString('latin1')), 'latin1');
}

/** Readies the request for a 101, after which its client is joined to `socket`. */
export async function openTunnel(request: Request, source: Source, socket: Socket, seconds: number): Promise<void> {
  const { exchange, runtime } = request;
  const count = activityOf(runtime).trafficCounter(request.site);
  exchange.upgrade?.({ socket, count, idleSeconds: Math.max(seconds, exchange.idleSeconds) });
  // These filters are about a body, and there is none.
  request.settings = { ...request.settings, encoders: undefined, expiration: undefined, bytesPerSecond: undefined };
  request.cacheArrival = undefined;
  if (source.command) await holdInterpreter(runtime.shared, source.id, revisionOf(source, runtime.server), socket);
}

/** Takes over from the request's lease. It is given nothing that leads to the runtime, which its listener would pin. */
async function holdInterpreter(shared: SharedCall, id: string, revision: string, socket: Socket): Promise<void> {
  const handle = await shared('interpreters', 'hold', id, revision, process.pid);
  if (!handle) return;
  const release = (): void => void shared('interpreters', 'release', handle, process.pid).catch(() => {});
  if (socket.destroyed) release();
  else socket.once('close', release);
}
