import { METHODS, type ServerResponse } from 'node:http';
import { finished, Readable } from 'node:stream';
import type { Connection } from './connection.ts';
import {
  type ConnectionPolicy,
  type Endpoint,
  type Exchange,
  type Handshake,
  type HeaderList,
  hasNoBody,
  type Reply,
} from './exchange.ts';
import type { CountingRequest, Message } from './http1-feeder.ts';
import { MAX_DISCARDED_BYTES, MAX_HEADER_LINES, MAX_TARGET_BYTES } from './limits.ts';

/** Those of Node, and those that Cherokee adds. */
const SERVED_METHODS = new Set([
  ...METHODS,
  ...'BASELINE-CONTROL CHECKIN INVALID LABEL MKWORKSPACE POLL UNCHECKOUT UPDATE VERSION-CONTROL'.split(' '),
]);

const ENDS_IN_CHUNKED = /(?:^|[, \t])chunked$/;

interface Link {
  readonly connection: Connection;
  readonly policy: ConnectionPolicy;
  setIdleSeconds(seconds: number): void;
}

/** An `Exchange` over a request and a response of `node:http`. */
export class Http1Exchange implements Exchange {
  readonly method: string;
  readonly target: string;
  readonly protocol: string;
  readonly peer: Endpoint;
  readonly local: Endpoint;
  readonly isSecure: boolean;
  readonly handshake: Handshake | undefined;
  readonly refusal: number | undefined;
  readonly bodyLength: number | undefined;
  bytesSent = 0;
  status: number | undefined;
  keepAlive: boolean;

  readonly #request: CountingRequest;
  readonly #response: ServerResponse;
  readonly #link: Link;
  #idleSeconds: number;
  #awaitsContinue: boolean;
  #isBodyWanted = false;
  #endListeners: (() => void)[] | undefined = [];

  constructor({ method, hasBareLines, request, response }: Message, link: Link) {
    this.#request = request;
    this.#response = response;
    this.#link = link;
    this.#idleSeconds = link.policy.idleSeconds;
    this.method = method;
    this.target = request.url ?? '';
    this.protocol = `HTTP/${request.httpVersion}`;
    this.peer = link.connection.peer;
    this.local = link.connection.local;
    this.handshake = link.connection.handshake;
    this.isSecure = this.handshake !== undefined;
    const isChunked = this.header('transfer-encoding') !== undefined;
    this.bodyLength = isChunked ? undefined : Number(this.header('content-length') ?? 0);
    this.#awaitsContinue = this.protocol === 'HTTP/1.1' && this.header('expect') !== undefined;
    this.refusal = this.#findRefusal();
    // Nothing may follow bare line ends, in case a proxy in front has read them otherwise.
    this.keepAlive = response.shouldKeepAlive && this.refusal === undefined && !hasBareLines;
  }

  #findRefusal(): number | undefined {
    const isCurrent = this.protocol === 'HTTP/1.1';
    if (!SERVED_METHODS.has(this.method)) return 501;
    if (this.target.length > MAX_TARGET_BYTES) return 414;
    if (this.#request.rawHeaders.length > 2 * MAX_HEADER_LINES) return 431;
    if (isCurrent && this.header('host') === undefined) return 400;
    const coding = this.header('transfer-encoding')?.toLowerCase();
    if (coding !== undefined && !(isCurrent && ENDS_IN_CHUNKED.test(coding))) return 400;
    if (coding !== undefined && coding !== 'chunked') return 501;
    if (this.bodyLength !== undefined && !Number.isSafeInteger(this.bodyLength)) return 413;
    if (this.#awaitsContinue && this.header('expect')?.toLowerCase() !== '100-continue') return 417;
    return undefined;
  }

  get idleSeconds(): number {
    return this.#idleSeconds;
  }

  set idleSeconds(seconds: number) {
    if (seconds !== this.#idleSeconds) this.#link.setIdleSeconds(seconds);
    this.#idleSeconds = seconds;
  }

  get bytesReceived(): number {
    return this.#request.bytesReceived;
  }

  get isReceived(): boolean {
    return this.bodyLength === 0 || this.#request.complete;
  }

  get awaitsBody(): boolean {
    return this.#isBodyWanted && !this.isReceived && this.#request.readableLength === 0;
  }

  get hasEnded(): boolean {
    return !this.#endListeners || this.#request.socket.destroyed;
  }

  header(name: string): string | undefined {
    const value = this.#request.headers[name];
    if (typeof value === 'string') return value;
    return Array.isArray(value) ? value.join(', ') : undefined;
  }

  headerLines(): HeaderList {
    const raw = this.#request.rawHeaders;
    return Array.from({ length: raw.length / 2 }, (_, line) => [raw[2 * line] ?? '', raw[2 * line + 1] ?? '']);
  }

  body(): Readable {
    if (this.#awaitsContinue) this.#response.writeContinue();
    this.#awaitsContinue = false;
    this.#isBodyWanted = true;
    return this.#request;
  }

  send({ status, headers, body, length }: Reply): void {
    const isStream = body instanceof Readable;
    if (isStream) this.onEnd(() => body.destroy());
    if (this.hasEnded || this.status) return;

    const size = isStream ? length : (body?.length ?? 0);
    const isBodiless = this.method === 'HEAD' || hasNoBody(status);
    const canChunk = this.#link.policy.allowsChunking && this.protocol === 'HTTP/1.1';
    if (size === undefined && !isBodiless && !canChunk) this.keepAlive = false;
    if (this.#awaitsContinue || this.#hasLargeUnreadBody()) this.keepAlive = false;

    const lines: string[] = [];
    for (const [name, value] of headers) lines.push(name, value);
    if (size !== undefined && !hasNoBody(status)) lines.push('Content-Length', String(size));
    // RFC 9110 §7.8: whoever sends Upgrade names it here too.
    if (status === 426) lines.push('Connection', 'Upgrade');
    if (!this.keepAlive) lines.push('Connection', 'close');
    else lines.push('Connection', 'keep-alive', 'Keep-Alive', `timeout=${this.#link.policy.idleSeconds}`);
    this.#response.useChunkedEncodingByDefault = canChunk;
    this.#response.writeHead(status, lines);
    this.status = status;

    if (isBodiless || size === 0 || !body) {
      this.#response.end();
    } else if (isStream) {
      this.#stream(body, size);
    } else {
      this.bytesSent = body.length;
      this.#response.end(body);
    }
  }

  abort(): void {
    this.#link.connection.reset();
  }

  #hasLargeUnreadBody(): boolean {
    return !this.isReceived && (this.bodyLength ?? Infinity) > MAX_DISCARDED_BYTES;
  }

  /** Never sends more than `size`, and breaks the connection on less, so that the framing cannot be fooled. */
  #stream(body: Readable, size = Infinity): void {
    const response = this.#response;
    // Sends the head now, as an event stream needs. flushHeaders() would encode its bytes a second time.
    response.write('', 'latin1');
    response.on('drain', () => body.resume());
    body.on('data', (chunk: Buffer) => {
      if (response.writableEnded) return;
      const part = chunk.subarray(0, size - this.bytesSent);
      this.bytesSent += part.length;
      if (this.bytesSent === size) response.end(part);
      else if (!response.write(part)) body.pause();
    });
    finished(body, { writable: false }, (error) => {
      if (response.writableEnded) return;
      if (error || size !== Infinity) response.socket?.destroySoon();
      else response.end();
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
    // Whatever is left of the body is dropped, to reach the next request.
    if (this.bodyLength !== 0) this.#request.unpipe().resume();
  }
}
