// The chunked coding: RFC 9112, section 7.1. Its lines end in CRLF whatever the options say.
import { MAX_CHUNK_LINE_BYTES } from '../../http/limits.ts';
import type { AnswerSink } from '../answer.ts';
import { brokenAnswer } from '../gateway-error.ts';
import { MAX_ANSWER_HEAD_BYTES } from '../head-reader.ts';

const LF = 10;
/** Thirteen digits are the most that a number holds exactly. */
const SIZE_LINE = /^0*[\da-f]{1,13}[\t ]*(?:;[\t -~\x80-\xff]*)?\r\n$/i;
const TRAILER_LINE = /^[\w!#$%&'*+.^`|~-]+:[\t -~\x80-\xff]*\r\n$/;

/** Passes on the data of chunks, cut anywhere. Extensions and trailers are checked and dropped. */
export class ChunkedBody {
  isWhole = false;
  readonly #sink: AnswerSink;
  #nextLine: 'size' | 'end of data' | 'trailer' = 'size';
  #line = '';
  #dataLeft = 0;
  #trailerBytes = 0;

  constructor(sink: AnswerSink) {
    this.#sink = sink;
  }

  /** Returns where it stopped: after the body, or at the end of the bytes. */
  read(bytes: Buffer, start: number): number {
    let at = start;
    while (at < bytes.length && !this.isWhole) {
      at = this.#dataLeft > 0 ? this.#readData(bytes, at) : this.#readLine(bytes, at);
    }
    return at;
  }

  #readData(bytes: Buffer, start: number): number {
    const end = Math.min(bytes.length, start + this.#dataLeft);
    this.#dataLeft -= end - start;
    this.#sink.write(bytes.subarray(start, end));
    return end;
  }

  #readLine(bytes: Buffer, start: number): number {
    const end = bytes.indexOf(LF, start) + 1 || bytes.length;
    const line = this.#line + bytes.toString('latin1', start, end);
    const isEnded = bytes[end - 1] === LF;
    if (line.length > MAX_CHUNK_LINE_BYTES || (isEnded && !this.#takeLine(line)))
      throw brokenAnswer('its chunks are malformed');
    this.#line = isEnded ? '' : line;
    return end;
  }

  /** Whether it is a line that may come here. */
  #takeLine(line: string): boolean {
    if (this.#nextLine === 'size') {
      this.#dataLeft = Number.parseInt(line, 16);
      this.#nextLine = this.#dataLeft > 0 ? 'end of data' : 'trailer';
      return SIZE_LINE.test(line);
    }
    if (this.#nextLine === 'end of data') {
      this.#nextLine = 'size';
      return line === '\r\n';
    }
    this.isWhole = line === '\r\n';
    this.#trailerBytes += line.length;
    return this.isWhole || (TRAILER_LINE.test(line) && this.#trailerBytes <= MAX_ANSWER_HEAD_BYTES);
  }
}
