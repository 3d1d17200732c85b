import type { OutgoingHttpHeaders, ServerHttp2Stream } from 'node:http2';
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
import { type Http2Head, responseFields } from './http2-head.ts';
import { Http2Upload } from './http2-upload.ts';
import { PreparedReply } from './prepared-reply.ts';

/** What an exchange needs of its connection. */
export interface Http2Link {
  readonly connection: Connection;
  readonly policy: ConnectionPolicy;
  /** Takes no more requests, and closes after those in progress. */
  goAway(): void;
  /** The same, once the client's present burst of requests is over. */
  windDown(): void;
  /** `wasReset` if the client broke the stream off, or made the protocol do so. */
  finish(exchange: Http2Exchange, wasReset: boolean): void;
}

/** Whatever waits in a stream counts against its session's memory, so a body goes in by this much at a time. */
export const SLICE_BYTES = 64 * 1024;
const MISDIRECTED = 421;
/** HTTP/1 lets this status have a body by mistake. node:http2 does not. */
const RESET_CONTENT = 205;
const END_STREAM = { endStream: true };
const NOTHING: Buffer = Buffer.alloc(0);

const preparedFields = new WeakMap<Reply, OutgoingHttpHeaders>();

function ignore(): void {}

/** An `Exchange` over one stream of `node:http2`. */
export class Http2Exchange implements Exchange {
  readonly method: string;
  readonly target: string;
  readonly protocol: string;
  readonly peer: Endpoint;
  readonly local: Endpoint;
  readonly isSecure = true;
  readonly handshake: Handshake | undefined;
  readonly bodyLength: number | undefined;
  refusal: number | undefined;
  bytesSent = 0;
  status: number | undefined;
  idleSeconds: number;
  keepAlive = true;

  readonly #stream: ServerHttp2Stream;
  readonly #head: Http2Head;
  readonly #link: Http2Link;
  readonly #upload: Http2Upload | undefined;
  #isBodyWanted = false;
  #isAborted = false;
  #endListeners: (() => void)[] | undefined = [];
  #quietMs = 0;
  #bytesWhenChecked = 0;

  constructor(stream: ServerHttp2Stream, head: Http2Head, link: Http2Link) {
    this.#stream = stream;
    this.#head = head;
    this.#link = link;
    this.method = head.method;
    this.target = head.target;
    this.protocol = head.protocol;
    this.refusal = head.refusal;
    this.peer = link.connection.peer;
    this.local = link.connection.local;
    this.handshake = link.connection.handshake;
    this.idleSeconds = link.policy.idleSeconds;
    stream.on('error', ignore).on('close', () => this.end());
    if (stream.endAfterHeaders) {
      this.bodyLength = 0;
      return;
    }
    // nghttp2 resets a stream whose data is longer or shorter than this.
    const length = head.header('content-length');
    this.bodyLength = length === undefined ? undefined : Number(length);
    this.#upload = new Http2Upload(stream);
    // After a reset that names no error, Node would keep the stream until its body had been read.
    stream.on('aborted', () => process.nextTick(() => stream.destroy()));
  }

  get bytesReceived(): number {
    return this.#upload?.bytesReceived ?? 0;
  }

  get isReceived(): boolean {
    return this.#upload?.isComplete ?? true;
  }

  get awaitsBody(): boolean {
    return this.#isBodyWanted && !this.isReceived && this.#upload?.readableLength === 0;
  }

  get hasEnded(): boolean {
    return !this.#endListeners || this.#stream.closed || this.#stream.destroyed;
  }

  header(name: string): string | undefined {
    return this.#head.header(name);
  }

  headerLines(): HeaderList {
    return this.#head.lines();
  }

  body(): Readable {
    if (!this.#upload) return Readable.from([], { objectMode: false });
    const awaitsContinue = !this.#isBodyWanted && this.header('expect') !== undefined;
    if (awaitsContinue && !this.status && !this.hasEnded) this.#stream.additionalHeaders({ ':status': 100 });
    this.#isBodyWanted = true;
    return this.#upload;
  }

  /** The request belongs on another connection. */
  misdirect(): void {
    this.refusal ??= MISDIRECTED;
  }

  send(reply: Reply): void {
    const { status, body = NOTHING } = reply;
    const isStream = body instanceof Readable;
    if (isStream) this.onEnd(() => body.destroy());
    if (this.hasEnded || this.status) return;

    const stream = this.#stream;
    const size = status === RESET_CONTENT ? 0 : isStream ? reply.length : body.length;
    const isBodiless = this.method === 'HEAD' || hasNoBody(status) || size === 0;
    stream.respond(fieldsFor(reply, hasNoBody(status) ? undefined : size), isBodiless ? END_STREAM : undefined);
    this.status = status;
    this.#quietMs = 0;
    if (!this.keepAlive) this.#giveUpConnection();
    if (this.#upload) finished(stream, { readable: false }, (error) => error || this.#declineUpload());

    if (isBodiless) return;
    if (isStream || body.length > SLICE_BYTES) {
      this.#pump(isStream ? body : Readable.from([body]), size);
    } else {
      this.bytesSent = body.length;
      stream.end(body);
    }
  }

  #giveUpConnection(): void {
    // A request for another site says nothing against the connection, which its own site is still using.
    if (this.refusal === MISDIRECTED) return;
    if (this.refusal !== undefined || this.status === MISDIRECTED) this.#link.goAway();
    else this.#link.windDown();
  }

  /** RFC 9113 §8.1: after a whole response, a reset with no error asks the client to stop sending. */
  #declineUpload(): void {
    this.#upload?.discard();
    if (!this.isReceived) setImmediate(() => this.hasEnded || this.#stream.close());
  }

  /** Never sends more than `size`, and resets the stream on less, so that a part cannot pass for the whole. */
  #pump(body: Readable, size = Infinity): void {
    const stream = this.#stream;
    let rest = NOTHING;
    let hasBodyEnded = false;
    const flush = (): void => {
      while (rest.length > 0 && !stream.writableNeedDrain && !stream.writableEnded && !this.hasEnded) {
        const slice = rest.subarray(0, Math.min(SLICE_BYTES, size - this.bytesSent));
        rest = rest.subarray(slice.length);
        this.bytesSent += slice.length;
        if (this.bytesSent === size) stream.end(slice);
        else stream.write(slice);
      }
      if (stream.writableEnded || this.hasEnded) return;
      if (rest.length > 0) body.pause();
      else if (!hasBodyEnded) body.resume();
      else if (size === Infinity && !body.errored && body.readableEnded) stream.end();
      // What came before the fault is still delivered, as in HTTP/1.
      else stream.write(NOTHING, () => setImmediate(() => this.abort()));
    };
    stream.on('drain', flush);
    body.on('data', (chunk: Buffer) => {
      rest = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
      if (this.bytesSent === size) rest = NOTHING;
      flush();
    });
    finished(body, { writable: false }, () => {
      hasBodyEnded = true;
      flush();
    });
    body.resume();
  }

  /** Resets this stream alone, since the connection's other requests may be for other rules and sites. */
  abort(): void {
    if (this.hasEnded) return;
    this.#isAborted = true;
    // `close` would first end the body as if it were whole.
    this.#stream.destroy(new Error('The response was broken off.'));
  }

  /**
   * Ends the exchange if its client has stalled for too long. A response may be waiting for its turn, so it is not
   * stalled while `isConnectionSending`.
   */
  checkProgress(elapsedMs: number, isConnectionSending: boolean): void {
    const stream = this.#stream;
    if (stream.closed) {
      stream.destroy();
      return;
    }
    const bytes = this.bytesReceived + this.bytesSent;
    const awaitsReader = this.status !== undefined && (stream.writableLength > 0 || stream.writableEnded);
    const isQuiet = bytes === this.#bytesWhenChecked && (awaitsReader ? !isConnectionSending : this.awaitsBody);
    this.#bytesWhenChecked = bytes;
    this.#quietMs = isQuiet ? this.#quietMs + elapsedMs : 0;
    if (this.#quietMs <= this.idleSeconds * 1000) return;
    this.#link.connection.hasTimedOut = true;
    if (this.status) this.abort();
    else this.send({ status: 408, headers: [] });
  }

  onEnd(listener: () => void): void {
    if (this.#endListeners) this.#endListeners.push(listener);
    else listener();
  }

  /** For when the stream or its connection has closed. */
  end(): void {
    const listeners = this.#endListeners;
    if (!listeners) return;
    this.#endListeners = undefined;
    for (const listener of listeners) listener();
    const { rstCode, aborted, writableEnded } = this.#stream;
    const isCutShort = Boolean(rstCode) || aborted || !writableEnded || !this.status;
    if (isCutShort) this.#upload?.breakOff();
    else this.#upload?.discard();
    this.#link.finish(this, isCutShort && !this.#isAborted);
  }
}

function fieldsFor(reply: Reply, length: number | undefined): OutgoingHttpHeaders {
  if (!(reply instanceof PreparedReply)) return responseFields(reply.status, reply.headers, length);
  let fields = preparedFields.get(reply);
  if (!fields) {
    fields = responseFields(reply.status, reply.headers, length);
    preparedFields.set(reply, fields);
  }
  return fields;
}
