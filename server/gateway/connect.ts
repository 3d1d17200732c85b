import net from 'node:net';
import type { Balancer } from '../modules/module.ts';
import type { Request } from '../pipeline/request.ts';
import { describeError } from '../system-error.ts';
import { GatewayError } from './gateway-error.ts';
import type { Source } from './source.ts';

/**
 * A connection to the first source that accepts one. It lasts no longer than the exchange, and fails with a 504
 * when the application stays silent.
 */
export async function connectToSource(request: Request, balancer: Balancer): Promise<net.Socket> {
  for (const source of balancer.candidates(request)) {
    try {
      const socket = await connect(request, source);
      balancer.report(source, true);
      return socket;
    } catch (error) {
      if (request.exchange.hasEnded) throw error;
      balancer.report(source, false);
      request.logError(`Cannot connect to ${source.label}: ${describeError(error)}.`);
    }
  }
  throw new GatewayError(503, 'No source can be reached.');
}

function connect({ exchange }: Request, { label, endpoint }: Source): Promise<net.Socket> {
  const { idleSeconds } = exchange;
  const socket = net.connect({ ...endpoint, noDelay: true, timeout: idleSeconds * 1000 });
  socket.on('timeout', () => {
    // Where the client holds things up, its own deadline applies.
    if (socket.isPaused() || exchange.awaitsBody) socket.setTimeout(idleSeconds * 1000);
    else if (socket.connecting) socket.destroy(new Error('timed out'));
    else socket.destroy(new GatewayError(504, `${label} was silent for ${idleSeconds} s.`));
  });
  exchange.onEnd(() => socket.destroy());
  return new Promise((resolve, reject) => {
    socket.once('connect', () => resolve(socket));
    socket.on('error', reject).once('close', () => reject(new Error('closed')));
  });
}
