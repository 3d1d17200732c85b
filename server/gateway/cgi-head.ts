// The head of an application's response: RFC 3875, section 6.
import type { Readable } from 'node:stream';
import type { HeaderList } from '../http/exchange.ts';
import { asGatewayError, brokenAnswer } from './gateway-error.ts';
import { HOP_BY_HOP } from './headers.ts';

export interface CgiHead {
  readonly status: number;
  /** The script gave a status, and did not leave it to the default. */
  readonly statesStatus?: true;
  /** One character for each byte. */
  readonly headers: HeaderList;
  readonly length: number | undefined;
}

export const MAX_CGI_HEAD_BYTES = 64 * 1024;

const HEAD_END = /(?:^|\n)\r?\n/;
const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+):([\t -~\x80-\xff]*)$/;
const STATUS_LINE = /^HTTP\/1\.[01] /;

/** The server speaks for itself and for its own connection. */
const DROPPED_HEADERS = new Set([...HOP_BY_HOP, 'server']);

/** Reads up to the blank line, and leaves `output` paused at the first byte of the body. */
export function readCgiHead(output: Readable): Promise<CgiHead> {
  return new Promise<string>((resolve, reject) => {
    const fail = (error: Error | null): void =>
      reject(error ? asGatewayError(error) : brokenAnswer('it ended before its head did'));
    let received = '';
    const onData = (chunk: Buffer): void => {
      received += chunk.toString('latin1');
      const end = HEAD_END.exec(received);
      if ((end?.index ?? received.length) > MAX_CGI_HEAD_BYTES) {
        reject(brokenAnswer(`its head is larger than ${MAX_CGI_HEAD_BYTES} bytes`));
        output.destroy();
      } else if (end) {
        const surplus = received.length - end.index - end[0].length;
        output.pause().off('data', onData);
        if (surplus > 0) output.unshift(chunk.subarray(chunk.length - surplus));
        resolve(received.slice(0, end.index));
      }
    };
    output.on('data', onData);
    output
      .on('error', fail)
      .once('end', () => fail(null))
      .once('close', () => fail(null));
    if (output.destroyed) fail(output.errored);
  }).then(parseCgiHead);
}

export function parseCgiHead(text: string): CgiHead {
  const headers: [string, string][] = [];
  let stated: number | undefined;
  let length: number | undefined;
  for (const [index, line] of text.replace(/\r$/, '').split(/\r?\n/).entries()) {
    const field = HEADER_LINE.exec(index === 0 ? line.replace(STATUS_LINE, 'Status: ') : line);
    if (!field) throw brokenAnswer(`line ${index + 1} of its head is not a header`);
    const [, name = '', padded = ''] = field;
    const value = withoutBlanks(padded);
    const kind = name.toLowerCase();
    if (kind === 'status') {
      if (!/^[2-5]\d\d(?: |$)/.test(value)) throw brokenAnswer('its status is not a number from 200 to 599');
      stated = Number(value.slice(0, 3));
    } else if (kind === 'content-length') {
      if (!/^\d{1,15}$/.test(value) || (length ?? Number(value)) !== Number(value))
        throw brokenAnswer('its length is not one number');
      length = Number(value);
    } else if (!DROPPED_HEADERS.has(kind)) {
      headers.push([name, value]);
    }
  }
  const status = stated ?? 200;
  const redirects = status === 200 && headers.some(([name]) => name.toLowerCase() === 'location');
  return { status: redirects ? 302 : status, headers, length, ...(stated && { statesStatus: true }) };
}

/** Not `trim`, which would take the byte A0 off a UTF-8 character. */
function withoutBlanks(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end).replace(/^[ \t]+/, '');
}
