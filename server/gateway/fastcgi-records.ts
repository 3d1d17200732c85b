// The records of FastCGI 1.0, for a connection that carries one request in the responder role.
import { Transform, type TransformCallback } from 'node:stream';
import { bytesFromText } from '../text/bytes.ts';
import { brokenAnswer, GatewayError } from './gateway-error.ts';
import type { Variables } from './variables.ts';

const VERSION = 1;
const REQUEST_ID = 1;
const BEGIN_REQUEST = 1;
const END_REQUEST = 3;
const PARAMS = 4;
const STDIN = 5;
const STDOUT = 6;
const STDERR = 7;
const RESPONDER = 1;
const REQUEST_COMPLETE = 0;
const OVERLOADED = 2;

const HEADER_BYTES = 8;
const END_REQUEST_BYTES = 8;
const PROTOCOL_STATUS_AT = 4;
const MAX_CONTENT_BYTES = 0xffff;

function header(type: number, length: number): Buffer {
  return Buffer.of(VERSION, type, 0, REQUEST_ID, length >> 8, length & 0xff, 0, 0);
}

/** Headers and contents in turn. None for empty content, since an empty record ends its stream. */
function records(type: number, content: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at < content.length; at += MAX_CONTENT_BYTES) {
    const piece = content.subarray(at, at + MAX_CONTENT_BYTES);
    parts.push(header(type, piece.length), piece);
  }
  return parts;
}

function encodeLength(length: number): Buffer {
  return length < 0x80 ? Buffer.of(length) : Buffer.of(0x80 | (length >> 24), length >> 16, length >> 8, length);
}

/** All that comes before the body. */
export function encodeRequest(variables: Variables): Buffer {
  const parts = records(BEGIN_REQUEST, Buffer.of(0, RESPONDER, 0, 0, 0, 0, 0, 0));
  let pairs: Buffer[] = [];
  let size = 0;
  for (const [name, value] of variables) {
    const texts = [bytesFromText(name), bytesFromText(value)];
    const pair = Buffer.concat([...texts.map(({ length }) => encodeLength(length)), ...texts]);
    // PHP reads each record by itself, so a pair is not split if that can be avoided.
    if (size + pair.length > MAX_CONTENT_BYTES) {
      parts.push(...records(PARAMS, Buffer.concat(pairs)));
      [pairs, size] = [[], 0];
    }
    pairs.push(pair);
    size += pair.length;
  }
  return Buffer.concat([...parts, ...records(PARAMS, Buffer.concat(pairs)), header(PARAMS, 0)]);
}

export const END_OF_BODY = header(STDIN, 0);

/** Wraps a request's body in records. */
export function bodyEncoder(): Transform {
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      for (const part of records(STDIN, chunk)) this.push(part);
      done();
    },
    flush: (done) => done(null, END_OF_BODY),
  });
}

/** Takes an application's records, cut anywhere, and gives its output. Fails unless they end the request properly. */
export class ResponseDecoder extends Transform {
  readonly #onErrorOutput: (chunk: Buffer) => void;
  readonly #header = Buffer.alloc(HEADER_BYTES);
  /** How much of the current record has been read, header and padding included. */
  #position = 0;
  #isComplete = false;
  #failure: GatewayError | undefined;

  constructor(onErrorOutput: (chunk: Buffer) => void) {
    super();
    this.#onErrorOutput = onErrorOutput;
  }

  /** The connection has failed. What came before is still read, since it may be the whole answer. */
  endWith(failure: GatewayError): void {
    this.#failure = failure;
    this.end();
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    try {
      for (let at = 0; at < chunk.length && !this.#isComplete; ) at += this.#read(chunk.subarray(at));
    } catch (error) {
      done(error as Error);
      return;
    }
    done();
  }

  override _flush(done: TransformCallback): void {
    done(this.#isComplete ? null : (this.#failure ?? brokenAnswer('it ended before its last record')));
  }

  /** Reads no further than the end of a header, a content or a padding. Returns how many bytes that was. */
  #read(bytes: Buffer): number {
    let count: number;
    if (this.#position < HEADER_BYTES) {
      count = bytes.copy(this.#header, this.#position);
      if (this.#position + count === HEADER_BYTES) this.#checkHeader();
    } else if (this.#position < this.#contentEnd) {
      count = Math.min(bytes.length, this.#contentEnd - this.#position);
      this.#takeContent(bytes.subarray(0, count));
    } else {
      count = Math.min(bytes.length, this.#recordEnd - this.#position);
    }
    this.#position += count;
    if (this.#position === this.#recordEnd) this.#position = 0;
    return count;
  }

  get #type(): number {
    return this.#header.readUInt8(1);
  }

  get #contentEnd(): number {
    return HEADER_BYTES + this.#header.readUInt16BE(4);
  }

  get #recordEnd(): number {
    return this.#contentEnd + this.#header.readUInt8(6);
  }

  #checkHeader(): void {
    if (this.#header.readUInt8(0) !== VERSION) throw brokenAnswer('it is not FastCGI');
    if (this.#header.readUInt16BE(2) !== REQUEST_ID) throw brokenAnswer('it is for another request');
    const isEnd = this.#type === END_REQUEST && this.#contentEnd === HEADER_BYTES + END_REQUEST_BYTES;
    const isExpected = isEnd || this.#type === STDOUT || this.#type === STDERR;
    if (!isExpected) throw brokenAnswer(`it has a stray record of type ${this.#type}`);
  }

  #takeContent(content: Buffer): void {
    if (this.#type === STDOUT) this.push(content);
    else if (this.#type === STDERR) this.#onErrorOutput(content);
    else this.#takeVerdict(content[HEADER_BYTES + PROTOCOL_STATUS_AT - this.#position]);
  }

  #takeVerdict(protocolStatus: number | undefined): void {
    if (protocolStatus === undefined) return;
    if (protocolStatus === OVERLOADED) throw new GatewayError(503, 'The application is overloaded.');
    if (protocolStatus !== REQUEST_COMPLETE) throw brokenAnswer(`it refuses the request with code ${protocolStatus}`);
    this.#isComplete = true;
    this.push(null);
  }
}
