import type { Socket } from 'node:net';
import { bareResponse } from './bare-response.ts';
import { inBatch } from './batch.ts';
import type { Connection, ConnectionState, Session } from './connection.ts';
import { Deadline } from './deadline.ts';
import type { ConnectionPolicy, Exchange, FarEnd } from './exchange.ts';
import { FastExchange } from './fast-exchange.ts';
import type { FastHead } from './fast-head.ts';
import { FastLane } from './fast-lane.ts';
import type { Http1Exchange, Link } from './http1-exchange.ts';
import { Http1Feeder, type Message } from './http1-feeder.ts';
import { runTunnel } from './http1-tunnel.ts';
import { MAX_WAITING_BYTES, MAX_WAITING_REQUESTS } from './limits.ts';
import { NodeExchange } from './node-exchange.ts';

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

/**
 * One client's socket: runs its requests one at a time, and keeps its deadlines. It starts in the fast lane, and
 * moves to node:http for good at the first request that is not plain.
 */
export class Http1Connection implements Session, Link {
  readonly connection: Connection;
  readonly socket: Socket;
  /** Undefined in the fast lane. */
  feeder: Http1Feeder | undefined;
  readonly #fastLane: FastLane;
  readonly #attachParser: (socket: Socket) => void;
  readonly #handler: ExchangeHandler;
  readonly #waiting: { message: Message; bytesRead: number }[] = [];
  readonly #deadline = new Deadline();
  #current: Http1Exchange | undefined;
  #requestCount = 0;
  #isRetired = false;
  #isInHaste = false;
  /** A tunnel keeps its own time. Its handshake stays the current exchange, though that has ended. */
  #isTunnel = false;
  #pendingRefusal: number | undefined;

  /** `attachParser` gives a socket to node:http. */
  constructor(
    connection: Connection,
    socket: Socket,
    handler: ExchangeHandler,
    attachParser: (socket: Socket) => void,
  ) {
    this.connection = connection;
    this.socket = socket;
    this.#handler = handler;
    this.#attachParser = attachParser;
    this.#fastLane = new FastLane(socket, this);
    socket.on('timeout', () => this.#isTunnel || this.#onQuiet());
    socket.once('end', () => {
      if (this.#isTunnel) return;
      this.setIdleSeconds(HALF_CLOSED_IDLE_SECONDS);
      if (!this.feeder && !this.#current) this.close();
    });
    socket.once('close', () => {
      this.#deadline.clear();
      this.#current?.end();
    });
    this.#awaitHead();
  }

  get policy(): ConnectionPolicy {
    return this.#handler.policy;
  }

  get state(): ConnectionState {
    if (!this.socket.writable) return 'closing';
    if (!this.#current) return this.feeder?.isMidway ? 'reading' : 'idle';
    if (this.#current.status) return 'writing';
    return this.#current.isReceived ? 'processing' : 'reading';
  }

  get target(): string | undefined {
    return this.#current?.target;
  }

  setIdleSeconds(seconds: number): void {
    const milliseconds = 1000 * (this.socket.readableEnded ? HALF_CLOSED_IDLE_SECONDS : seconds);
    if (this.socket.timeout !== milliseconds) this.socket.setTimeout(milliseconds);
  }

  get isBusy(): boolean {
    return this.#current !== undefined;
  }

  receivePlain(head: FastHead): void {
    const exchange = this.#begin(new FastExchange(head, this));
    inBatch(() => this.#handler.handle(exchange));
  }

  changeLane(): void {
    this.#attachParser(this.socket);
    this.feeder = new Http1Feeder(this.socket, this);
    // node:http calls this after what it takes for the last response. `finish` decides that, for both lanes.
    this.socket.destroySoon = () => {};
    this.socket.resume();
  }

  receive(message: Message): void {
    const { bytesRead } = this.socket;
    const bytesAhead = bytesRead - (this.#waiting[0]?.bytesRead ?? bytesRead);
    if (this.#waiting.length >= MAX_WAITING_REQUESTS || bytesAhead > MAX_WAITING_BYTES) this.destroy();
    else if (this.#current || !this.socket.writable) this.#waiting.push({ message, bytesRead });
    else this.#start(message);
  }

  #start(message: Message): void {
    this.#handler.handle(this.#begin(new NodeExchange(message, this)));
  }

  #begin(exchange: Http1Exchange): Http1Exchange {
    this.#deadline.suspend();
    if (++this.#requestCount >= this.policy.maxRequests || this.#isRetired) exchange.keepAlive = false;
    this.#current = exchange;
    this.setIdleSeconds(exchange.idleSeconds);
    return exchange;
  }

  finish(exchange: Http1Exchange): void {
    exchange.end();
    this.#current = undefined;
    const isLast = this.socket.readableEnded && this.#waiting.length === 0 && !this.#pendingRefusal;
    if (!exchange.keepsConnection || isLast) this.close();
    this.#fastLane.proceed();
    if (!this.socket.writable) return;
    const next = this.#waiting.shift();
    if (next) this.#start(next.message);
    if (this.#pendingRefusal) this.refuse(this.#pendingRefusal);
    else if (!next) this.#awaitHead();
  }

  join(exchange: Http1Exchange, farEnd: FarEnd): void {
    this.#isTunnel = true;
    this.#deadline.clear();
    if (this.#isInHaste) this.#endTunnel();
    this.feeder?.release();
    runTunnel(this.socket, farEnd);
    exchange.end();
  }

  /** A head that has begun gets one more period and no more, however slowly it trickles in. */
  #awaitHead(): void {
    const period = this.#isInHaste ? HASTY_IDLE_MS : this.policy.idleSeconds * 1000;
    this.#deadline.set(period, () => {
      if (this.feeder?.isMidway) {
        this.#deadline.set(period, () => this.#timeOut());
        return;
      }
      if (this.#requestCount === 0 && !this.#isInHaste) this.connection.hasTimedOut = true;
      this.destroy();
    });
  }

  #timeOut(): void {
    this.connection.hasTimedOut = true;
    this.feeder?.fail(408);
  }

  /** The socket has been quiet. That is the client's fault only if it is the client that we wait for. */
  #onQuiet(): void {
    if (this.socket.writableLength > 0) this.connection.hasTimedOut = true;
    if (this.socket.writableLength > 0 || this.socket.readableEnded) this.destroy();
    else if (this.#current?.awaitsBody) this.#timeOut();
    else if (this.#current) this.socket.setTimeout(this.#current.idleSeconds * 1000);
  }

  /** Answers bytes that make no request, after the requests that came before them, and closes. */
  refuse(status: number): void {
    if (!this.socket.writable) return;
    if (this.#current?.isReceived) {
      this.#pendingRefusal ??= status;
      return;
    }
    if (this.#current) {
      this.#current.keepAlive = false;
      if (this.#current.status) this.close();
      else this.#current.send({ status, headers: [] });
      return;
    }
    this.socket.write(bareResponse(status));
    this.close();
  }

  close(): void {
    if (!this.socket.writable) return;
    this.feeder?.dropHeld();
    this.socket.end(() => {
      if (!this.socket.destroyed) this.#deadline.set(this.#isInHaste ? HASTY_IDLE_MS : LINGER_MS, () => this.destroy());
    });
  }

  retire({ inHaste }: { inHaste: boolean }): void {
    this.#isRetired = true;
    if (this.#current && !this.#current.status) this.#current.keepAlive = false;
    if (!inHaste || this.#isInHaste) return;
    this.#isInHaste = true;
    if (this.#isTunnel) this.#endTunnel();
    else if (!this.#current && this.socket.writable) this.#awaitHead();
  }

  /** A tunnel has no last response to wait for. */
  #endTunnel(): void {
    this.#deadline.set(HASTY_IDLE_MS, () => this.destroy());
  }

  destroy(): void {
    this.socket.destroy();
  }
}
