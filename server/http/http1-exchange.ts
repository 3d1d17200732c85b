import type { Socket } from 'node:net';
import { finished, Readable } from 'node:stream';
import type { Connection } from './connection.ts';
import {
  type ConnectionPolicy,
  type Endpoint,
  type Exchange,
  type FarEnd,
  type Handshake,
  type HeaderList,
  hasNoBody,
  type Reply,
} from './exchange.ts';
import type { Framing } from './response-head.ts';

/** What an exchange needs of its connection. */
export interface Link {
  readonly connection: Connection;
  readonly socket: Socket;
  readonly policy: ConnectionPolicy;
  setIdleSeconds(seconds: number): void;
  /** The response is out. */
  finish(exchange: Http1Exchange): void;
  /** The head of a 101 has been written, and all that follows is for the far end. */
  join(exchange: Http1Exchange, farEnd: FarEnd): void;
  /** Closes once what has been written is out. */
  close(): void;
}

/** Takes the body of a response whose head has been sent. */
export interface BodyWriter {
  readonly writableEnded: boolean;
  /** False asks for a pause until `drain`. */
  write(chunk: Buffer): boolean;
  end(chunk?: Buffer): unknown;
  on(event: 'drain', listener: () => void): unknown;
}

/** What both lanes share: how a response is framed, when a connection is kept, and how an exchange ends. */
export abstract class Http1Exchange implements Exchange {
  readonly method: string;
  readonly target: string;
  readonly peer: Endpoint;
  readonly local: Endpoint;
  readonly isSecure: boolean;
  readonly handshake: Handshake | undefined;
  abstract readonly protocol: string;
  abstract readonly refusal: number | undefined;
  abstract readonly bodyLength: number | undefined;
  abstract readonly bytesReceived: number;
  abstract readonly awaitsBody: boolean;
  /** All of the request has arrived. */
  abstract readonly isReceived: boolean;
  bytesSent = 0;
  status: number | undefined;
  keepAlive = false;
  /** What the response said of the connection. */
  keepsConnection = false;

  protected readonly link: Link;
  #idleSeconds: number;
  #endListeners: (() => void)[] | undefined = [];

  constructor(method: string, target: string, link: Link) {
    this.link = link;
    this.#idleSeconds = link.policy.idleSeconds;
    this.method = method;
    this.target = target;
    this.peer = link.connection.peer;
    this.local = link.connection.local;
    this.handshake = link.connection.handshake;
    this.isSecure = this.handshake !== undefined;
  }

  abstract header(name: string): string | undefined;
  abstract headerLines(): HeaderList;
  abstract body(): Readable;

  /** Both set `status` once the head is known to be good. */
  protected abstract sendWhole(reply: Reply, framing: Framing, body: Buffer | undefined): void;
  protected abstract sendHead(reply: Reply, framing: Framing): BodyWriter;

  get idleSeconds(): number {
    return this.#idleSeconds;
  }

  set idleSeconds(seconds: number) {
    if (seconds !== this.#idleSeconds) this.link.setIdleSeconds(seconds);
    this.#idleSeconds = seconds;
  }

  get hasEnded(): boolean {
    return !this.#endListeners || this.link.socket.destroyed;
  }

  send(reply: Reply): void {
    const { status, body } = reply;
    const isStream = body instanceof Readable;
    if (isStream) this.onEnd(() => body.destroy());
    if (this.hasEnded || this.status) return;

    const { policy } = this.link;
    const size = isStream ? reply.length : (body?.length ?? 0);
    const isBodiless = this.method === 'HEAD' || hasNoBody(status);
    const isOpenEnded = size === undefined && !isBodiless;
    const isChunked = isOpenEnded && policy.allowsChunking && this.protocol === 'HTTP/1.1';
    if (isOpenEnded && !isChunked) this.keepAlive = false;
    this.keepsConnection = this.keepAlive;
    const framing: Framing = {
      length: hasNoBody(status) ? undefined : size,
      isChunked,
      keepAliveSeconds: this.keepAlive ? policy.idleSeconds : undefined,
    };

    if (isBodiless || size === 0) this.sendWhole(reply, framing, undefined);
    else if (isStream) this.#stream(body, this.sendHead(reply, framing), size);
    else this.sendWhole(reply, framing, body);
  }

  abort(): void {
    this.link.connection.reset();
  }

  /** Never sends more than `size`, and breaks the connection on less, so that the framing cannot be fooled. */
  #stream(body: Readable, writer: BodyWriter, size = Infinity): void {
    writer.on('drain', () => body.resume());
    body.on('data', (chunk: Buffer) => {
      if (writer.writableEnded) return;
      const part = chunk.subarray(0, size - this.bytesSent);
      this.bytesSent += part.length;
      if (this.bytesSent === size) writer.end(part);
      else if (!writer.write(part)) body.pause();
    });
    finished(body, { writable: false }, (error) => {
      if (writer.writableEnded) return;
      if (error || size !== Infinity) this.link.close();
      else writer.end();
    });
    body.resume();
  }

  onEnd(listener: () => void): void {
    if (this.#endListeners) this.#endListeners.push(listener);
    else listener();
  }

  /** For the connection to call when the response is out or the socket has closed. */
  end(): void {
    const listeners = this.#endListeners ?? [];
    this.#endListeners = undefined;
    for (const listener of listeners) listener();
  }
}
