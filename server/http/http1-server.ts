import http from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Connection } from './connection.ts';
import { type ExchangeHandler, Http1Connection } from './http1-connection.ts';
import { CountingRequest } from './http1-exchange.ts';
import { MAX_HEAD_BYTES } from './limits.ts';

type ParseError = NodeJS.ErrnoException & { rawPacket?: Buffer; bytesParsed?: number };

/** Speaks HTTP/1 on sockets that were accepted elsewhere. `node:http` parses; the deadlines are our own. */
export class Http1Server {
  readonly #handler: ExchangeHandler;
  readonly #connections = new WeakMap<Duplex, Http1Connection>();
  readonly #parser = http.createServer({
    IncomingMessage: CountingRequest,
    maxHeaderSize: MAX_HEAD_BYTES,
    insecureHTTPParser: false,
    joinDuplicateHeaders: true,
    requireHostHeader: false,
    keepAliveTimeout: 0,
  });

  constructor(handler: ExchangeHandler) {
    this.#handler = handler;
    // Past its own limit Node drops headers in silence. The exchange refuses instead.
    this.#parser.maxHeadersCount = 0;
    // Otherwise a client that closes its sending side loses its response. The connection decides how long to wait.
    Object.assign(this.#parser, { httpAllowHalfOpen: true });
    for (const event of ['request', 'checkContinue', 'checkExpectation']) {
      this.#parser.on(event, (request: CountingRequest, response: http.ServerResponse) => {
        this.#connections.get(request.socket)?.receive(request, response);
      });
    }
    this.#parser.on('timeout', (socket: Socket) => this.#connections.get(socket)?.onQuiet());
    this.#parser.on('connect', (_request, socket) => {
      socket.on('error', () => socket.destroy()).resume();
      this.#connections.get(socket)?.refuse(501);
    });
    this.#parser.on('clientError', (error: ParseError, socket) => {
      // Bytes after a request that asked to close are ignored, not answered.
      if (error.code === 'HPE_CLOSED_CONNECTION') return;
      if (error.code?.startsWith('HPE_')) this.#connections.get(socket)?.refuse(statusFor(error));
      else socket.destroy();
    });
  }

  /** `socket` carries the connection's plain text. */
  serve(connection: Connection, socket: Socket): void {
    const session = new Http1Connection(connection, socket, this.#handler);
    this.#connections.set(socket, session);
    connection.begin(session);
    socket.allowHalfOpen = true;
    this.#parser.emit('connection', socket);
    socket.resume();
  }
}

function statusFor({ code, rawPacket, bytesParsed = 0 }: ParseError): number {
  const packet = rawPacket?.toString('latin1') ?? '';
  const line = packet.slice(packet.lastIndexOf('\n', bytesParsed - 1) + 1);
  // Only the latest packet is known, so a request line is recognised by either of its ends.
  if (code === 'HPE_HEADER_OVERFLOW') return /^[A-Z]+ \/|^\S* HTTP\/1\./.test(line) ? 414 : 431;
  if (code === 'HPE_INVALID_METHOD' && /^[\w-]+ \S+ HTTP\/1\.[01]\r/.test(line)) return 501;
  if (code === 'HPE_INVALID_VERSION' && /^\S+ \S+ HTTP\/\d\.\d\r/.test(line)) return 505;
  return 400;
}
