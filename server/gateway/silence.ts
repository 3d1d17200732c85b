import type { Socket } from 'node:net';
import type { Exchange } from '../http/exchange.ts';
import { GatewayError } from './gateway-error.ts';

/** Fails the socket with a 504 when the application keeps a request waiting. Gives a function that ends the watch. */
export function watchSilence(socket: Socket, exchange: Exchange, label: string, seconds: number): () => void {
  const onTimeout = (): void => {
    // Where the client holds things up, its own deadline applies.
    if (socket.isPaused() || exchange.awaitsBody) socket.setTimeout(seconds * 1000);
    else socket.destroy(new GatewayError(504, `${label} was silent for ${seconds} s.`));
  };
  socket.setTimeout(seconds * 1000).on('timeout', onTimeout);
  return () => socket.off('timeout', onTimeout);
}
