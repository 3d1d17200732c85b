// The records of FastCGI 1.0, for a connection that carries one request in the responder role.

import { Transform } from 'node:stream';
import { wireFromText } from '../text/bytes.ts';
import type { Decoder } from './answer.ts';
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

// A request is put together as text with one character for each byte, which costs less than joining buffers.
const bytes = String.fromCharCode;

function header(type: number, length: number): string {
  return bytes(VERSION, type, 0, REQUEST_ID, length >> 8, length & 0xff, 0, 0);
}

/** None for empty content, since an empty record ends its stream. */
function records(type: number, content: string): string {
  let text = '';
  for (let at = 0; at < content.length; at += MAX_CONTENT_BYTES) {
    const piece = content.slice(at, at + MAX_CONTENT_BYTES);
    text += header(type, piece.length) + piece;
  }
  return text;
}

function lengthOf({ length }: string): string {
  if (length < 0x80) return bytes(length);
  return bytes(0x80 | (length >> 24), (length >> 16) & 0xff, (length >> 8) & 0xff, length & 0xff);
}

const BEGINNING = records(BEGIN_REQUEST, bytes(0, RESPONDER, 0, 0, 0, 0, 0, 0));
const END_OF_PARAMS = header(PARAMS, 0);
const END_OF_BODY = header(STDIN, 0);

/** All that comes before the body; if there is none, the whole request. */
export function encodeRequest(variables: Variables, hasBody: boolean): Buffer {
  let text = BEGINNING;
  let pairs = '';
  for (const [name, value] of variables) {
    const wireName = wireFromText(name);
    const wireValue = wireFromText(value);
    const pair = lengthOf(wireName) + lengthOf(wireValue) + wireName + wireValue;
    // PHP reads each record by itself, so a pair is not split if that can be avoided.
    if (pairs.length + pair.length > MAX_CONTENT_BYTES) {
      text += records(PARAMS, pairs);
      pairs = '';
    }
    pairs += pair;
  }
  return Buffer.from(text + records(PARAMS, pairs) + END_OF_PARAMS + (hasBody ? '' : END_OF_BODY), 'latin1');
}

/** Wraps a request's body in records. */
export function bodyEncoder(): Transform {
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      for (let at = 0; at < chunk.length; at += MAX_CONTENT_BYTES) {
        const piece = chunk.subarray(at, at + MAX_CONTENT_BYTES);
        this.push(header(STDIN, piece.length), 'latin1');
        this.push(piece);
      }
      done();
    },
    flush: (done) => done(null, Buffer.from(END_OF_BODY, 'latin1')),
  });
}

type Output = Pick<Decoder, 'write' | 'end'>;

/** Takes an application's records and passes on its two outputs. Fails unless they end the request properly. */
export class RecordDecoder implements Decoder {
  isDone = false;
  readonly #output: Output;
  readonly #errors: Pick<Output, 'write'>;
  readonly #header = Buffer.allocUnsafe(HEADER_BYTES);
  /** These count from the start of the current record. */
  #position = 0;
  #contentEnd = HEADER_BYTES;
  #recordEnd = HEADER_BYTES;
  #type = 0;

  constructor(output: Output, errors: Pick<Output, 'write'>) {
    this.#output = output;
    this.#errors = errors;
  }

  write(chunk: Buffer): void {
    for (let at = 0; at < chunk.length && !this.isDone; ) at += this.#read(chunk, at);
  }

  end(): void {
    if (!this.isDone) throw brokenAnswer('it ended before its last record');
  }

  /** Reads no further than one byte of a header, or the end of a content or a padding. Returns how many bytes. */
  #read(chunk: Buffer, at: number): number {
    let count = 1;
    if (this.#position < HEADER_BYTES) {
      this.#header[this.#position] = chunk[at] ?? 0;
      if (this.#position === HEADER_BYTES - 1) this.#takeHeader();
    } else if (this.#position < this.#contentEnd) {
      count = Math.min(chunk.length - at, this.#contentEnd - this.#position);
      this.#takeContent(chunk.subarray(at, at + count));
    } else {
      count = Math.min(chunk.length - at, this.#recordEnd - this.#position);
    }
    this.#position += count;
    if (this.#position === this.#recordEnd) this.#position = 0;
    return count;
  }

  #takeHeader(): void {
    const header = this.#header;
    if (header.readUInt8(0) !== VERSION) throw brokenAnswer('it is not FastCGI');
    if (header.readUInt16BE(2) !== REQUEST_ID) throw brokenAnswer('it is for another request');
    this.#type = header.readUInt8(1);
    this.#contentEnd = HEADER_BYTES + header.readUInt16BE(4);
    this.#recordEnd = this.#contentEnd + header.readUInt8(6);
    const isEnd = this.#type === END_REQUEST && this.#contentEnd === HEADER_BYTES + END_REQUEST_BYTES;
    const isExpected = isEnd || this.#type === STDOUT || this.#type === STDERR;
    if (!isExpected) throw brokenAnswer(`it has a stray record of type ${this.#type}`);
  }

  #takeContent(content: Buffer): void {
    if (this.#type === STDOUT) this.#output.write(content);
    else if (this.#type === STDERR) this.#errors.write(content);
    else this.#takeVerdict(content[HEADER_BYTES + PROTOCOL_STATUS_AT - this.#position]);
  }

  #takeVerdict(protocolStatus: number | undefined): void {
    if (protocolStatus === undefined) return;
    if (protocolStatus === OVERLOADED) throw new GatewayError(503, 'The application is overloaded.');
    if (protocolStatus !== REQUEST_COMPLETE) throw brokenAnswer(`it refuses the request with code ${protocolStatus}`);
    this.isDone = true;
    this.#output.end();
  }
}
