import type { Socket } from 'node:net';
import { BackendSocket } from './backend-socket.ts';
import type { Source } from './source.ts';

/** Is handed a function that gives up the attempt, and does nothing once that is over. */
type OnStart = (abort: (reason: string) => void) => void;

/** A new connection to a source. `seconds` cover the lookup, connecting and the TLS handshake together. */
export function openSocket({ endpoint, name, tls }: Source, seconds: number, onStart: OnStart): Promise<Socket> {
  return new Promise((resolve, reject) => {
    let socket: Socket = new BackendSocket();
    let isSettled = false;
    let deadline: NodeJS.Timeout | undefined;
    const settle = (error?: Error): void => {
      if (isSettled) return;
      isSettled = true;
      clearTimeout(deadline);
      if (error) socket.destroy();
      if (error) reject(error);
      else resolve(socket);
    };
    const abort = (reason: string): void => {
      if (!isSettled) settle(new Error(reason));
    };
    const fail = (error: Error): void => {
      if (!isSettled) name?.doubt();
      settle(error);
    };
    const onConnect = (): void => {
      try {
        if (tls) {
          socket = tls.wrap(socket).once('secureConnect', settle);
          socket.on('error', (error) => abort(tls.describeFailure(error)));
        }
        name?.own(socket);
        if (!tls) settle();
      } catch (error) {
        settle(error as Error);
      }
    };

    socket.on('error', fail).once('connect', onConnect);
    // A Unix socket connects or fails at once, and never holds small writes back.
    if ('path' in endpoint) socket.connect(endpoint);
    else socket.setNoDelay().connect(name ? { ...endpoint, lookup: name.lookup, autoSelectFamily: true } : endpoint);
    if ('path' in endpoint && !tls) return;
    const timeOut = (): void => fail(new Error(socket.connecting ? 'timed out' : 'the TLS handshake timed out'));
    deadline = setTimeout(timeOut, seconds * 1000);
    onStart(abort);
  });
}
