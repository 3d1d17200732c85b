// The head of an answer, in HTTP or CGI. All text here has one character for each byte.

import type { HeaderList } from '../http/exchange.ts';
import { withoutBlanks } from '../http/headers.ts';
import { brokenAnswer } from './gateway-error.ts';

export type Field = HeaderList[number];

export const MAX_ANSWER_HEAD_BYTES = 64 * 1024;

const [LF, CR] = [10, 13];
const FIELD_LINE = /[\w!#$%&'*+.^`|~-]+:[\t -~\x80-\xff]*(?:\r?\n|$)/y;

/** Gathers lines, cut anywhere, up to a blank one. They may end in CRLF or in a bare line feed. */
export class HeadReader {
  /** Once whole, the lines with their ends, and without the blank one. */
  text = '';
  isWhole = false;
  /** The blank line is a bare line feed. */
  endsBare = false;
  /** What the current line holds so far. */
  #line: 'nothing' | 'return' | 'text' = 'nothing';

  /** Returns where it stopped: after the blank line, or at the end of the bytes. */
  read(bytes: Buffer, start: number): number {
    let line = this.#line;
    let at = start;
    while (at < bytes.length && !this.isWhole) {
      const byte = bytes[at++];
      if (byte !== LF) line = byte === CR && line === 'nothing' ? 'return' : 'text';
      else if (line === 'text') line = 'nothing';
      else this.isWhole = true;
    }
    this.#line = line;
    this.text += bytes.toString('latin1', start, at);
    if (this.text.length > MAX_ANSWER_HEAD_BYTES)
      throw brokenAnswer(`its head is larger than ${MAX_ANSWER_HEAD_BYTES} bytes`);
    if (this.isWhole) {
      this.endsBare = line === 'nothing';
      this.text = this.text.slice(0, this.endsBare ? -1 : -2);
    }
    return at;
  }
}

/** The headers from `start` to the end of the text. Throws unless every line is one that is safe to pass on. */
export function readFields(text: string, start: number): Field[] {
  const fields: Field[] = [];
  for (let at = start; at < text.length; at = FIELD_LINE.lastIndex) {
    FIELD_LINE.lastIndex = at;
    if (!FIELD_LINE.test(text))
      throw brokenAnswer(`line ${text.slice(0, at).split('\n').length} of its head is not a header`);
    const colon = text.indexOf(':', at);
    fields.push([text.slice(at, colon), withoutBlanks(text, colon + 1, FIELD_LINE.lastIndex)]);
  }
  return fields;
}
