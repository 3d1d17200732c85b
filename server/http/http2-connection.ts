import type { ServerHttp2Session, ServerHttp2Stream } from 'node:http2';
import type { TLSSocket } from 'node:tls';
import type { Runtime } from '../config/runtime.ts';
import { inBatch } from './batch.ts';
import { isMisdirected } from './coalescing.ts';
import type { Connection, ConnectionState, Session } from './connection.ts';
import { Deadline } from './deadline.ts';
import type { ConnectionPolicy, Exchange } from './exchange.ts';
import { Http2Exchange, type Http2Link } from './http2-exchange.ts';
import { Http2Head } from './http2-head.ts';
import { FloodGauge, openSession } from './http2-limits.ts';
import { bytesTaken } from './socket-io.ts';

export interface Http2Handler {
  readonly runtime: Runtime;
  handle(exchange: Exchange): void;
}

/** How often requests in progress are checked for a stalled client. One timer for all costs less than one for each. */
const CHECK_MS = 500;
/** A connection is sending once this much more has left. The answers to pings cannot add up to it. */
const PROGRESS_BYTES = 8 * 1024;
/** A closing connection is read until it has been quiet for this long, so that a reset destroys no response. */
const LINGER_MS = 2000;
const MAX_LINGERS = 15;
/** How long a connection that must close soon waits for a request, or for its client to close. */
const HASTY_MS = 500;
/**
 * A GOAWAY amid a burst loses requests: Chromium fails those that it was about to send, and h2load all that are left.
 * So it waits for a pause, until the connection has served this many times its share, and at least `LEAST_REQUESTS`.
 */
const MOST_SHARES = 100;
const LEAST_REQUESTS = 10_000;
/** Pings and changes of settings, in the period over which resets are counted. */
const MAX_CONTROL_FRAMES = 100;
const ENHANCE_YOUR_CALM = 11;

/** One client's HTTP/2 session: runs its requests side by side, and keeps its deadlines and limits. */
export class Http2Connection implements Session, Http2Link {
  readonly connection: Connection;
  readonly #socket: TLSSocket;
  readonly #serverName: string;
  readonly #handler: Http2Handler;
  readonly #session: ServerHttp2Session;
  readonly #exchanges = new Set<Http2Exchange>();
  /** Of a connection with no request in progress. */
  readonly #idleDeadline = new Deadline();
  readonly #nextCheck = new Deadline();
  readonly #resets = new FloodGauge();
  readonly #controlFrames = new FloodGauge();
  /** The client was told this, so a reload cannot change it. */
  readonly #maxStreams: number;
  #requestCount = 0;
  #bytesAtProgress = 0;
  #isWindingDown = false;
  #isRetired = false;
  #isInHaste = false;
  #isGoingAway = false;
  #isCutOff = false;

  constructor(connection: Connection, socket: TLSSocket, handler: Http2Handler) {
    this.connection = connection;
    this.#socket = socket;
    this.#serverName = socket.servername || '';
    this.#handler = handler;
    this.#maxStreams = handler.runtime.server.http2.max_streams;
    this.#session = openSession(socket, this.#maxStreams);
    const countControlFrame = (): void => {
      if (this.#controlFrames.add() > MAX_CONTROL_FRAMES) this.#cutOff();
    };
    this.#session
      .on('stream', (stream: ServerHttp2Stream, _headers: unknown, _flags: number, fields: string[]) =>
        this.#receive(stream, fields),
      )
      .on('ping', countControlFrame)
      .on('remoteSettings', countControlFrame)
      .on('error', () => this.destroy());
    socket.once('end', () => connection.destroy());
    connection.socket.once('close', () => {
      for (const exchange of this.#exchanges) exchange.end();
      this.#idleDeadline.clear();
      this.#nextCheck.clear();
    });
    this.#awaitRequest();
  }

  get policy(): ConnectionPolicy {
    return this.#handler.runtime.policy;
  }

  /** The oldest request stands for the connection. */
  get #oldest(): Http2Exchange | undefined {
    return this.#exchanges.values().next().value;
  }

  get state(): ConnectionState {
    const oldest = this.#oldest;
    if (!oldest) return this.#isGoingAway || !this.#socket.writable ? 'closing' : 'idle';
    if (oldest.status) return 'writing';
    return oldest.isReceived ? 'processing' : 'reading';
  }

  get target(): string | undefined {
    return this.#oldest?.target;
  }

  #receive(stream: ServerHttp2Stream, fields: string[]): void {
    const exchange = new Http2Exchange(stream, new Http2Head(fields), this);
    if (this.#exchanges.add(exchange).size === 1) {
      this.#idleDeadline.suspend();
      this.#nextCheck.set(CHECK_MS, this.#check);
    }
    if (++this.#requestCount >= this.policy.maxRequests) this.windDown();
    if (this.#isRetired) this.goAway();
    // A stream that was reset with no error may not have said so yet. Each side of a turn can hold a full set.
    if (this.#exchanges.size > 2 * this.#maxStreams + this.#handler.runtime.server.http2.max_resets) this.#cutOff();
    inBatch(() => this.#start(exchange));
  }

  /** A request that was reset in the packets that brought it costs the pipeline nothing. */
  #start(exchange: Http2Exchange): void {
    if (exchange.hasEnded || this.#isCutOff) return;
    if (isMisdirected(exchange, this.#serverName, this.#handler.runtime)) exchange.misdirect();
    this.#handler.handle(exchange);
  }

  finish(exchange: Http2Exchange, wasReset: boolean): void {
    this.#exchanges.delete(exchange);
    if (this.connection.socket.destroyed) return;
    if (wasReset && this.#resets.add() > this.#handler.runtime.server.http2.max_resets) this.#cutOff();
    if (this.#exchanges.size > 0) return;
    this.#nextCheck.suspend();
    if (this.#isGoingAway) this.#linger();
    else this.#awaitRequest();
  }

  readonly #check = (): void => {
    const bytes = bytesTaken(this.connection.socket);
    const isSending = bytes - this.#bytesAtProgress >= PROGRESS_BYTES;
    if (isSending) this.#bytesAtProgress = bytes;
    this.#nextCheck.set(CHECK_MS, this.#check);
    for (const exchange of this.#exchanges) exchange.checkProgress(CHECK_MS, isSending);
  };

  /** Only a whole head puts this off: not pings, nor a head that trickles in. */
  #awaitRequest(): void {
    const isBrief = this.#isInHaste || this.#isWindingDown;
    this.#idleDeadline.set(isBrief ? HASTY_MS : this.policy.idleSeconds * 1000, this.#onIdle);
  }

  readonly #onIdle = (): void => {
    if (this.#requestCount === 0 && !this.#isInHaste) this.connection.hasTimedOut = true;
    this.goAway();
  };

  windDown(): void {
    this.#isWindingDown = true;
    if (this.#requestCount >= Math.max(LEAST_REQUESTS, MOST_SHARES * this.policy.maxRequests)) this.goAway();
  }

  /** The GOAWAY names the last request taken, so the client knows that it may send any later one again. */
  goAway(): void {
    if (this.#isGoingAway) return;
    this.#isGoingAway = true;
    // Requests that are being read in this turn are still taken.
    inBatch(() => this.#session.close());
    if (this.#exchanges.size === 0) this.#linger();
  }

  /** A client that is still receiving goes on sending updates to its window. */
  #linger(roundsLeft = MAX_LINGERS): void {
    const { socket } = this.connection;
    const { bytesRead } = socket;
    this.#idleDeadline.set(this.#isInHaste ? HASTY_MS : LINGER_MS, () => {
      if (socket.bytesRead > bytesRead && roundsLeft > 1) this.#linger(roundsLeft - 1);
      else this.connection.destroy();
    });
  }

  #cutOff(): void {
    if (this.#isCutOff) return;
    this.#isCutOff = true;
    // Not from within the parser's own callback.
    inBatch(() => {
      if (!this.#session.destroyed) this.#session.goaway(ENHANCE_YOUR_CALM);
      setImmediate(() => setImmediate(() => this.connection.destroy()));
    });
  }

  /** A client that has made no request yet gets to make one, since few try again on a new connection's failure. */
  retire({ inHaste }: { inHaste: boolean }): void {
    this.#isRetired = true;
    this.#isInHaste ||= inHaste;
    if (this.#isGoingAway) {
      if (inHaste && this.#exchanges.size === 0) this.#linger();
    } else if (this.#requestCount > 0) {
      this.goAway();
    } else if (inHaste) {
      this.#awaitRequest();
    }
  }

  destroy(): void {
    this.#socket.destroy();
  }
}
