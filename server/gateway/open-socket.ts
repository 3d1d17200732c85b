import type { Socket } from 'node:net';
import { describeError } from '../system-error.ts';
import { BackendSocket } from './backend-socket.ts';
import type { Source } from './source.ts';

/** Is handed a function that gives up the attempt, and does nothing once that is over. */
type OnStart = (abort: (reason: string) => void) => void;

/** A new connection to a source. `seconds` cover the lookup, connecting and the TLS handshake together. */
export function openSocket({ endpoint, name, tls }: Source, seconds: number, onStart: OnStart): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const plain = new BackendSocket();
    let socket: Socket = plain;
    let isSettled = false;
    let deadline: NodeJS.Timeout | undefined;

    const settle = (error?: Error): void => {
      if (isSettled) return;
      isSettled = true;
      clearTimeout(deadline);
      // These lead to the request, which a connection may long outlive.
      plain.off('error', failToConnect).on('error', ignore);
      if (socket !== plain) socket.off('error', failHandshake).on('error', ignore);
      if (error) socket.destroy();
      if (error) reject(error);
      else resolve(socket);
    };
    const abort = (reason: string): void => {
      if (!isSettled) settle(new Error(reason));
    };
    const failToConnect = (error: Error): void => {
      name?.doubt();
      settle(error);
    };
    const failHandshake = (error: Error): void => abort(`the TLS handshake failed: ${describeError(error)}`);
    const onConnect = (): void => {
      try {
        if (tls) socket = tls.wrap(plain).once('secureConnect', settle).on('error', failHandshake);
        name?.own(socket);
        if (!tls) settle();
      } catch (error) {
        settle(error as Error);
      }
    };

    plain.on('error', failToConnect).once('connect', onConnect);
    // A Unix socket connects or fails at once, and never holds small writes back.
    if ('path' in endpoint) plain.connect(endpoint);
    else plain.setNoDelay().connect(name ? { ...endpoint, lookup: name.lookup, autoSelectFamily: true } : endpoint);
    if ('path' in endpoint && !tls) return;
    const timeOut = (): void =>
      failToConnect(new Error(plain.connecting ? 'timed out' : 'the TLS handshake timed out'));
    deadline = setTimeout(timeOut, seconds * 1000);
    onStart(abort);
  });
}

function ignore(): void {}
