import { EventEmitter, once } from 'node:events';
import http from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Endpoint } from './exchange.ts';
import { type ExchangeHandler, Http1Connection } from './http1-connection.ts';
import { MAX_HEAD_BYTES } from './limits.ts';

type ParseError = NodeJS.ErrnoException & { rawPacket?: Buffer; bytesParsed?: number };

/** Speaks HTTP/1 on sockets that were accepted elsewhere. `node:http` parses; the deadlines are our own. */
export class Http1Server {
  readonly #handler: ExchangeHandler;
  readonly #connections = new Map<Duplex, Http1Connection>();
  readonly #events = new EventEmitter();
  readonly #parser = http.createServer({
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
      this.#parser.on(event, (request: http.IncomingMessage, response: http.ServerResponse) => {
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

  accept(socket: Socket): void {
    // Without an address the client has already gone, and no access rule could be checked.
    if (socket.remoteAddress === undefined) {
      socket.destroy();
      return;
    }
    socket.allowHalfOpen = true;
    socket.setNoDelay(true);
    this.#connections.set(socket, new Http1Connection(socket, this.#handler));
    socket.once('close', () => {
      this.#connections.delete(socket);
      if (this.#connections.size === 0) this.#events.emit('empty');
    });
    this.#parser.emit('connection', socket);
    socket.resume();
  }

  /** Closes the connections that came in at the chosen addresses, each once its request is answered. */
  retire(isChosen: (local: Endpoint) => boolean): void {
    for (const connection of this.#connections.values()) {
      if (isChosen(connection.local)) connection.retire({ inHaste: true });
    }
  }

  /** Gives open requests `graceMs` to finish, then cuts them off. With no limit, each connection ends in its own time. */
  async close(graceMs: number | undefined): Promise<void> {
    if (this.#connections.size === 0) return;
    for (const connection of this.#connections.values()) connection.retire({ inHaste: graceMs !== undefined });
    const cutOff = (): void => {
      for (const connection of this.#connections.values()) connection.destroy();
    };
    const timer = graceMs === undefined ? undefined : setTimeout(cutOff, graceMs);
    await once(this.#events, 'empty');
    clearTimeout(timer);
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
