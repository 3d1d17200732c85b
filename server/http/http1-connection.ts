import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { ConnectionPolicy, Endpoint, Exchange } from './exchange.ts';
import { Http1Exchange } from './http1-exchange.ts';
import { MAX_WAITING_BYTES, MAX_WAITING_REQUESTS } from './limits.ts';

export interface ExchangeHandler {
  readonly policy: ConnectionPolicy;
  handle(exchange: Exchange): void;
}

/** How long a closing connection is still read, so that a reset does not destroy the response on its way. */
const LINGER_MS = 2000;
/** How long a connection that must close soon may stay idle: a request may already be on the wire. */
const HASTY_IDLE_MS = 200;
/** A client that has closed its side has probably left, but may be listening. It is served until things go quiet. */
const HALF_CLOSED_IDLE_SECONDS = 1;

/** One client's socket: runs its requests one at a time, and keeps its deadlines. */
export class Http1Connection {
  readonly peer: Endpoint;
  readonly local: Endpoint;
  readonly #socket: Socket;
  readonly #handler: ExchangeHandler;
  readonly #waiting: { request: IncomingMessage; response: ServerResponse; bytesRead: number }[] = [];
  #current: Http1Exchange | undefined;
  #deadline: NodeJS.Timeout | undefined;
  #requestCount = 0;
  #isRetired = false;
  #isInHaste = false;
  #pendingRefusal: number | undefined;

  constructor(socket: Socket, handler: ExchangeHandler) {
    this.#socket = socket;
    this.#handler = handler;
    this.peer = endpoint(socket.remoteAddress, socket.remotePort);
    this.local = endpoint(socket.localAddress, socket.localPort);
    // node:http calls this after a connection's last response.
    socket.destroySoon = () => this.#close();
    socket.once('end', () => this.setIdleSeconds(HALF_CLOSED_IDLE_SECONDS));
    socket.once('close', () => {
      this.#clearDeadline();
      this.#current?.end();
    });
    this.#awaitHead();
  }

  get policy(): ConnectionPolicy {
    return this.#handler.policy;
  }

  setIdleSeconds(seconds: number): void {
    const milliseconds = 1000 * (this.#socket.readableEnded ? HALF_CLOSED_IDLE_SECONDS : seconds);
    if (this.#socket.timeout !== milliseconds) this.#socket.setTimeout(milliseconds);
  }

  receive(request: IncomingMessage, response: ServerResponse): void {
    const { bytesRead } = this.#socket;
    const bytesAhead = bytesRead - (this.#waiting[0]?.bytesRead ?? bytesRead);
    if (this.#waiting.length >= MAX_WAITING_REQUESTS || bytesAhead > MAX_WAITING_BYTES) this.destroy();
    else if (this.#current || !this.#socket.writable) this.#waiting.push({ request, response, bytesRead });
    else this.#start(request, response);
  }

  #start(request: IncomingMessage, response: ServerResponse): void {
    this.#clearDeadline();
    const exchange = new Http1Exchange(request, response, this);
    if (++this.#requestCount >= this.policy.maxRequests || this.#isRetired) exchange.keepAlive = false;
    this.#current = exchange;
    this.setIdleSeconds(exchange.idleSeconds);
    response.once('finish', () => this.#finish(exchange));
    this.#handler.handle(exchange);
  }

  #finish(exchange: Http1Exchange): void {
    exchange.end();
    this.#current = undefined;
    if (!this.#socket.writable) return;
    const next = this.#waiting.shift();
    if (next) this.#start(next.request, next.response);
    else if (this.#pendingRefusal) this.refuse(this.#pendingRefusal);
    else this.#awaitHead();
  }

  /** A head that has begun gets one more period and no more, however slowly it trickles in. */
  #awaitHead(): void {
    const period = this.#isInHaste ? HASTY_IDLE_MS : this.policy.idleSeconds * 1000;
    const bytesBefore = this.#socket.bytesRead;
    this.#setDeadline(period, () => {
      if (this.#socket.bytesRead === bytesBefore) this.destroy();
      else this.#setDeadline(period, () => this.refuse(408));
    });
  }

  #setDeadline(milliseconds: number, onPassed: () => void): void {
    this.#clearDeadline();
    // Timers run before sockets are read. After a busy spell, a request that came in time gets its turn first.
    const deadline = setTimeout(() => setImmediate(() => this.#deadline === deadline && onPassed()), milliseconds);
    this.#deadline = deadline.unref();
  }

  #clearDeadline(): void {
    clearTimeout(this.#deadline);
    this.#deadline = undefined;
  }

  /** The socket has been quiet. That is the client's fault only if it is the client that we wait for. */
  onQuiet(): void {
    if (this.#socket.writableLength > 0 || this.#socket.readableEnded) this.destroy();
    else if (this.#current?.awaitsBody) this.refuse(408);
    else if (this.#current) this.#socket.setTimeout(this.#current.idleSeconds * 1000);
  }

  /** Answers bytes that make no request, after the requests that came before them, and closes. */
  refuse(status: number): void {
    if (!this.#socket.writable) return;
    if (this.#current?.isReceived) {
      this.#pendingRefusal ??= status;
      return;
    }
    if (this.#current) {
      this.#current.keepAlive = false;
      if (this.#current.status) this.#close();
      else this.#current.send({ status, headers: [] });
      return;
    }
    const text = `${status} ${STATUS_CODES[status]}`;
    const head = `HTTP/1.1 ${text}\r\nDate: ${new Date().toUTCString()}\r\nConnection: close\r\n`;
    this.#socket.write(`${head}Content-Type: text/plain\r\nContent-Length: ${text.length + 1}\r\n\r\n${text}\n`);
    this.#close();
  }

  #close(): void {
    this.#socket.end(() => {
      if (!this.#socket.destroyed) this.#setDeadline(this.#isInHaste ? HASTY_IDLE_MS : LINGER_MS, () => this.destroy());
    });
  }

  /** Closes after the next response. In haste, it does not wait long for that request either. */
  retire({ inHaste }: { inHaste: boolean }): void {
    this.#isRetired = true;
    if (this.#current && !this.#current.status) this.#current.keepAlive = false;
    if (!inHaste || this.#isInHaste) return;
    this.#isInHaste = true;
    if (!this.#current && this.#socket.writable) this.#awaitHead();
  }

  destroy(): void {
    this.#socket.destroy();
  }
}

function endpoint(address = '', port = 0): Endpoint {
  return { address: address.replace(/^::ffff:(?=\d+\.)/, ''), port };
}
