import { METHODS } from 'node:http';
import { MAX_HEAD_BYTES, MAX_TARGET_BYTES } from './limits.ts';

const CR = 13;
const LF = 10;
const STARTS_LIKE_METHOD = /^[\w!#$%&'*+.^`|~-]/;
const REQUEST_LINE = /^([\w!#$%&'*+.^`|~-]+) +[^ \r\n]+(?: +HTTP\/(\d\.\d))?\r?\n/;

const PARSED_METHODS = new Set(METHODS);
/** Goes to the parser in place of a method that it lacks. A request's framing does not depend on its method. */
const STAND_IN = 'POST';

/** A whole request head. */
export interface Head {
  readonly method: string;
  /** Its lines ended in LF alone. */
  readonly hasBareLines: boolean;
  /** In a form that node:http can parse. */
  readonly bytes: Buffer;
}

/** Collects heads from the bytes of a connection, and judges their size, request line and line ends. */
export class HeadReader {
  #text = '';
  #lineLength = 0;
  #lastByte = LF;
  #hasBareLines: boolean | undefined;

  get hasBegun(): boolean {
    return this.#text !== '';
  }

  /** Takes bytes up to the end of a head. Once there is a result, it is the head or the status that refuses it. */
  read(bytes: Buffer): { used: number; result?: Head | number } {
    let start = 0;
    // RFC 9112 §2.2: empty lines before a request are passed over.
    if (!this.hasBegun) while (bytes[start] === CR || bytes[start] === LF) start++;

    let used = start;
    let isWhole = false;
    while (used < bytes.length && !isWhole) {
      const byte = bytes[used++] ?? 0;
      if (byte === LF) {
        const isBare = this.#lastByte !== CR;
        this.#hasBareLines ??= isBare;
        // A proxy in front may have taken the odd line end for part of a value.
        if (isBare !== this.#hasBareLines) return { used, result: 400 };
        isWhole = this.#lineLength === (isBare ? 0 : 1);
      }
      this.#lineLength = byte === LF ? 0 : this.#lineLength + 1;
      this.#lastByte = byte;
    }

    const part = bytes.toString('latin1', start, used);
    if (!this.hasBegun && part && !STARTS_LIKE_METHOD.test(part)) return { used, result: 400 };
    this.#text += part;
    if (this.#text.length > MAX_HEAD_BYTES) {
      return { used, result: this.#text.lastIndexOf('\n', MAX_TARGET_BYTES) < 0 ? 414 : 431 };
    }
    return { used, result: isWhole ? this.#finish() : undefined };
  }

  #finish(): Head | number {
    let text = this.#text;
    const hasBareLines = this.#hasBareLines === true;
    this.#text = '';
    this.#hasBareLines = undefined;

    const [, method, version] = REQUEST_LINE.exec(text) ?? [];
    if (!method) return 400;
    if (version !== '1.1' && version !== '1.0') return 505;
    // This is no forward proxy, and node:http would give the socket up.
    if (method === 'CONNECT') return 501;
    if (!PARSED_METHODS.has(method)) text = STAND_IN + text.slice(method.length);
    if (hasBareLines) text = text.replaceAll('\n', '\r\n');
    return { method, hasBareLines, bytes: Buffer.from(text, 'latin1') };
  }
}
