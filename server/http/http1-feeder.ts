// llhttp knows a fixed list of methods and no line end but CRLF, so each head is looked at before it gets there.
// That needs to know where a message ends. llhttp still judges the framing: if the two disagree, the connection ends.
import { IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type Head, HeadReader } from './http1-head.ts';
import { isWebSocketHandshake } from './http1-upgrade.ts';
import { MAX_CHUNK_LINE_BYTES } from './limits.ts';

const LF = 10;
const CRLF_BYTES = 2;

/** Counts its body as the parser delivers it, so that counting does not start the flow. */
export class CountingRequest extends IncomingMessage {
  bytesReceived = 0;

  override push(chunk: Buffer | null): boolean {
    this.bytesReceived += chunk?.length ?? 0;
    return super.push(chunk);
  }
}

/** A request whose head has been parsed. Its body follows. */
export interface Message extends Omit<Head, 'bytes'> {
  readonly request: CountingRequest;
  readonly response: ServerResponse;
  /** It asks for a WebSocket, so nothing after it is read as a request. */
  readonly isHandshake: boolean;
}

interface Receiver {
  receive(message: Message): void;
  refuse(status: number): void;
}

function asksForWebSocket(method: string, { httpVersion, headers }: IncomingMessage): boolean {
  return isWebSocketHandshake({ method, protocol: `HTTP/${httpVersion}`, header: (name) => headers[name]?.toString() });
}

/** Stands between a socket and the parser of `node:http`, and gives that one head or one piece of a body at a time. */
export class Http1Feeder {
  readonly #socket: Socket;
  readonly #parse: (bytes: Buffer) => void;
  readonly #receiver: Receiver;
  readonly #heads = new HeadReader();
  /** The head that is being parsed. */
  #head: Head | undefined;
  #request: CountingRequest | undefined;
  /** Of the body, or of the chunk with its line end. */
  #bytesLeft = 0;
  #chunkLine = '';
  #isInTrailer = false;
  #isStopped = false;
  /** What follows a handshake stays in the socket until the handshake has its answer. */
  #isHolding = false;
  readonly #onData = (bytes: Buffer): void => this.#feed(bytes);

  /** `node:http` must have just been given the socket. */
  constructor(socket: Socket, receiver: Receiver) {
    this.#socket = socket;
    this.#receiver = receiver;
    this.#parse = socket.listeners('data').at(-1) as (bytes: Buffer) => void;
    // A listener for data also makes node:http stop reading from the socket's handle by itself.
    socket.off('data', this.#parse).on('data', this.#onData);
  }

  /** A part of a request has come, and the rest has not. */
  get isMidway(): boolean {
    return this.#heads.hasBegun || this.#request?.complete === false;
  }

  /** For the parser to call when it has a head. */
  onParsed(request: CountingRequest, response: ServerResponse): void {
    const head = this.#head;
    this.#head = undefined;
    if (!head || this.#isStopped) {
      this.fail(400);
      return;
    }
    this.#request = request;
    this.#bytesLeft = Number(request.headers['content-length'] ?? 0);
    this.#isInTrailer = false;
    const { method, hasBareLines } = head;
    this.#isHolding = request.headers.upgrade !== undefined && asksForWebSocket(method, request);
    this.#receiver.receive({ method, hasBareLines, request, response, isHandshake: this.#isHolding });
  }

  /** Gives the socket up, with whatever was held still in it. */
  release(): void {
    this.#isStopped = true;
    this.#socket.off('data', this.#onData);
  }

  /** Drops what was held behind a handshake, and all that follows. */
  dropHeld(): void {
    if (!this.#isHolding) return;
    this.#isStopped = true;
    this.#socket.resume();
  }

  /** Whatever else comes is dropped, since there is no telling where a request would start. */
  fail(status: number): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    this.#receiver.refuse(status);
  }

  #feed(bytes: Buffer): void {
    let rest = bytes;
    while (!this.#isStopped && !this.#socket.destroyed) {
      if (this.#isHolding) {
        this.#socket.pause().unshift(rest);
        return;
      }
      const used = this.#request?.complete === false ? this.#feedBody(rest) : this.#feedHead(rest);
      if (used === rest.length) return;
      rest = rest.subarray(used);
      if (this.#socket.isPaused()) {
        this.#socket.unshift(rest);
        return;
      }
    }
  }

  #feedHead(bytes: Buffer): number {
    const { used, result } = this.#heads.read(bytes);
    if (typeof result === 'number') {
      this.fail(result);
    } else if (result) {
      this.#head = result;
      this.#parse(result.bytes);
      if (this.#head) this.fail(400);
    }
    return used;
  }

  #feedBody(bytes: Buffer): number {
    const isData = this.#bytesLeft > 0;
    const used = isData ? Math.min(this.#bytesLeft, bytes.length) : bytes.indexOf(LF) + 1 || bytes.length;
    const part = bytes.subarray(0, used);
    if (isData) this.#bytesLeft -= used;
    else this.#readChunkLine(part);
    if (!this.#isStopped) this.#parse(part);
    return used;
  }

  #readChunkLine(part: Buffer): void {
    this.#chunkLine += part.toString('latin1');
    if (this.#chunkLine.length > MAX_CHUNK_LINE_BYTES) this.fail(400);
    if (part.at(-1) !== LF) return;
    const size = this.#isInTrailer ? 0 : Number.parseInt(this.#chunkLine, 16);
    this.#chunkLine = '';
    if (size > 0) this.#bytesLeft = size + CRLF_BYTES;
    else this.#isInTrailer = true;
  }
}
