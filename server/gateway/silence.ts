import type { Socket } from 'node:net';
import type { Exchange } from '../http/exchange.ts';
import { GatewayError } from './gateway-error.ts';

/** How long a WebSocket or an event stream may be quiet, unless its handler says otherwise. */
export const STREAM_IDLE_SECONDS = 3600;

/** Fails the socket with a 504 when the application keeps a request waiting. */
export function watchSilence(socket: Socket, exchange: Exchange, label: string, seconds: number): void {
  socket.setTimeout(seconds * 1000).on('timeout', () => judgeSilence(socket, exchange, label));
}

/** For when the socket's timeout has passed. */
export function judgeSilence(socket: Socket, exchange: Exchange, label: string): void {
  const { timeout = 0 } = socket;
  // Where the client holds things up, its own deadline applies.
  if (socket.isPaused() || exchange.awaitsBody) socket.setTimeout(timeout);
  else socket.destroy(new GatewayError(504, `${label} was silent for ${timeout / 1000} s.`));
}
