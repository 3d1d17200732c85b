import type { AnswerHead } from '../answer.ts';
import { brokenAnswer } from '../gateway-error.ts';
import { type Field, readFields } from '../head-reader.ts';
import { HOP_BY_HOP } from '../headers.ts';
import { connectionOptions } from './edits.ts';

/** Its headers are without Content-Length, and without those of the connection. */
export interface ResponseHead extends AnswerHead {
  readonly isChunked: boolean;
  /** The protocols that it names in Upgrade, in lower case. */
  readonly upgrade: string | undefined;
  /** How long the source says that it keeps the connection: 0 if it does not, and Infinity if it names no limit. */
  readonly keepAliveSeconds: number;
}

const STATUS_LINE = /HTTP\/1\.[01] \d{3}(?: [\t -~\x80-\xff]*)?\r?\n/y;
const MINOR_VERSION_AT = 'HTTP/1.'.length;
const STATUS_AT = 'HTTP/1.1 '.length;
const INDENTED_LINE = /\n[\t ]/;

/** `isLenient` lets a header go on in an indented line. */
export function parseResponseHead(text: string, isLenient: boolean): ResponseHead {
  STATUS_LINE.lastIndex = 0;
  if (!STATUS_LINE.test(text)) throw brokenAnswer('it is not HTTP/1');
  const start = STATUS_LINE.lastIndex;
  const status = Number(text.slice(STATUS_AT, STATUS_AT + 3));
  const unfolded = isLenient && INDENTED_LINE.test(text) ? unfold(text, start) : text;

  let headers: Field[] = [];
  let options: readonly string[] = [];
  let length: number | undefined;
  let isChunked = false;
  let seconds = Infinity;
  let upgrade: string | undefined;
  for (const field of readFields(unfolded, start)) {
    const name = field[0].toLowerCase();
    const value = field[1];
    if (name === 'content-length' || name === 'transfer-encoding') {
      const isClear = (name === 'content-length' ? /^\d{1,15}$/ : /^chunked$/i).test(value);
      if (!isClear || isChunked || length !== undefined) throw brokenAnswer('its length is ambiguous');
      if (name === 'content-length') length = Number(value);
      else isChunked = true;
    } else if (name === 'connection') {
      options = options.length === 0 ? connectionOptions(value) : options.concat(connectionOptions(value));
    } else if (name === 'keep-alive') {
      seconds = Number(/\btimeout=(\d+)/i.exec(value)?.[1] ?? seconds);
    } else if (!HOP_BY_HOP.has(name)) {
      headers.push(field);
    } else if (name === 'upgrade') {
      upgrade = (upgrade === undefined ? value : `${upgrade}, ${value}`).toLowerCase();
    }
  }
  if (options.some((name) => !HOP_BY_HOP.has(name))) {
    const named = new Set(options);
    headers = headers.filter(([name]) => !named.has(name.toLowerCase()));
  }

  // HTTP/1.0 has no chunks, so what comes after them is not to be trusted: RFC 9112, section 6.1.
  const mayStay = text[MINOR_VERSION_AT] === '1' || (options.includes('keep-alive') && !isChunked);
  const keepAliveSeconds = mayStay && !options.includes('close') ? seconds : 0;
  return { status, headers, length, isChunked, upgrade, keepAliveSeconds };
}

function unfold(text: string, start: number): string {
  return text.slice(0, start) + text.slice(start).replace(/\r?\n(?=[\t ])/g, '');
}
