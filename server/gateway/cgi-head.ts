// The head of an application's response: RFC 3875, section 6.
import type { Readable } from 'node:stream';
import type { HeaderList } from '../http/exchange.ts';
import { describeError } from '../system-error.ts';
import { GatewayError } from './gateway-error.ts';

export interface CgiHead {
  readonly status: number;
  /** One character for each byte. */
  readonly headers: HeaderList;
  readonly length: number | undefined;
}

export const MAX_CGI_HEAD_BYTES = 64 * 1024;

const HEAD_END = /(?:^|\n)\r?\n/;
const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+):([\t -~\x80-\xff]*)$/;
const STATUS_LINE = /^HTTP\/1\.[01] /;

/** The server speaks for itself and for its own connection. */
const DROPPED_HEADERS = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'server',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

/** Reads up to the blank line, and leaves `output` paused at the first byte of the body. */
export function readCgiHead(output: Readable): Promise<CgiHead> {
  return new Promise<string>((resolve, reject) => {
    let received = '';
    const onData = (chunk: Buffer): void => {
      received += chunk.toString('latin1');
      const end = HEAD_END.exec(received);
      if ((end?.index ?? received.length) > MAX_CGI_HEAD_BYTES) {
        reject(broken(`its head is larger than ${MAX_CGI_HEAD_BYTES} bytes`));
        output.destroy();
      } else if (end) {
        const surplus = received.length - end.index - end[0].length;
        output.pause().off('data', onData);
        if (surplus > 0) output.unshift(chunk.subarray(chunk.length - surplus));
        resolve(received.slice(0, end.index));
      }
    };
    output.on('data', onData);
    output.once('end', () => reject(broken('it ended before its head did')));
    output.once('close', () => reject(broken('it ended before its head did')));
    output.on('error', (error) => reject(error instanceof GatewayError ? error : broken(describeError(error))));
  }).then(parseCgiHead);
}

export function parseCgiHead(text: string): CgiHead {
  const headers: [string, string][] = [];
  let status = 200;
  let length: number | undefined;
  for (const [index, line] of text.replace(/\r$/, '').split(/\r?\n/).entries()) {
    const field = HEADER_LINE.exec(index === 0 ? line.replace(STATUS_LINE, 'Status: ') : line);
    if (!field) throw broken(`line ${index + 1} of its head is not a header`);
    const [, name = '', padded = ''] = field;
    const value = withoutBlanks(padded);
    const kind = name.toLowerCase();
    if (kind === 'status') {
      if (!/^[2-5]\d\d(?: |$)/.test(value)) throw broken('its status is not a number from 200 to 599');
      status = Number(value.slice(0, 3));
    } else if (kind === 'content-length') {
      if (!/^\d{1,15}$/.test(value) || (length ?? Number(value)) !== Number(value))
        throw broken('its length is not one number');
      length = Number(value);
    } else if (!DROPPED_HEADERS.has(kind)) {
      headers.push([name, value]);
    }
  }
  const redirects = status === 200 && headers.some(([name]) => name.toLowerCase() === 'location');
  return { status: redirects ? 302 : status, headers, length };
}

/** Not `trim`, which would take the byte A0 off a UTF-8 character. */
function withoutBlanks(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end).replace(/^[ \t]+/, '');
}

function broken(cause: string): GatewayError {
  return new GatewayError(502, `The application's answer is broken: ${cause}.`);
}
