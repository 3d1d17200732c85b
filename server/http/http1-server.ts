import http from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { errorCode } from '../system-error.ts';
import type { Connection } from './connection.ts';
import { type ExchangeHandler, Http1Connection } from './http1-connection.ts';
import { CountingRequest } from './http1-feeder.ts';
import { MAX_HEAD_BYTES } from './limits.ts';

/** Speaks HTTP/1 on sockets that were accepted elsewhere. `node:http` parses what the fast lane does not. */
export class Http1Server {
  readonly #handler: ExchangeHandler;
  readonly #sessions = new WeakMap<Duplex, Http1Connection>();
  readonly #parser = http.createServer({
    IncomingMessage: CountingRequest,
    maxHeaderSize: MAX_HEAD_BYTES,
    insecureHTTPParser: false,
    joinDuplicateHeaders: true,
    requireHostHeader: false,
    keepAliveTimeout: 0,
  });

  readonly #attachParser = (socket: Socket): void => void this.#parser.emit('connection', socket);

  constructor(handler: ExchangeHandler) {
    this.#handler = handler;
    // Past its own limit Node drops headers in silence. The exchange refuses instead.
    this.#parser.maxHeadersCount = 0;
    // Otherwise a client that closes its sending side loses its response. The connection decides how long to wait.
    Object.assign(this.#parser, { httpAllowHalfOpen: true });
    for (const event of ['request', 'checkContinue', 'checkExpectation']) {
      this.#parser.on(event, (request: CountingRequest, response: http.ServerResponse) => {
        this.#sessions.get(request.socket)?.feeder?.onParsed(request, response);
      });
    }
    // With no listener, node:http would destroy a quiet socket. The connection decides.
    this.#parser.on('timeout', () => {});
    this.#parser.on('clientError', (error, socket) => {
      if (errorCode(error)?.startsWith('HPE_')) this.#sessions.get(socket)?.feeder?.fail(400);
      else socket.destroy();
    });
  }

  /** `socket` carries the connection's plain text. */
  serve(connection: Connection, socket: Socket): void {
    socket.allowHalfOpen = true;
    const session = new Http1Connection(connection, socket, this.#handler, this.#attachParser);
    this.#sessions.set(socket, session);
    connection.begin(session);
    socket.resume();
  }
}
