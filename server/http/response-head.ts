import { STATUS_CODES } from 'node:http';
import { clock, formatHttpDate } from '../text/dates.ts';
import type { HeaderList } from './exchange.ts';
import { HEADER_NAME, HEADER_VALUE } from './headers.ts';

const httpDate = clock((time) => formatHttpDate(time.getTime()));

/** What HTTP/1 adds to a reply. */
export interface Framing {
  /** For Content-Length. */
  readonly length: number | undefined;
  readonly isChunked: boolean;
  /** How long the connection may then stay idle. Undefined if it closes. */
  readonly keepAliveSeconds: number | undefined;
}

/** The headers that follow the reply's own. */
export function framingHeaders(status: number, { length, keepAliveSeconds }: Framing): HeaderList {
  const headers: [string, string][] = length === undefined ? [] : [['Content-Length', String(length)]];
  // RFC 9110 §7.8: whoever sends Upgrade names it here too.
  if (status === 426) headers.push(['Connection', 'Upgrade']);
  if (keepAliveSeconds === undefined) headers.push(['Connection', 'close']);
  else headers.push(['Connection', 'keep-alive'], ['Keep-Alive', `timeout=${keepAliveSeconds}`]);
  return headers;
}

/** The head that node:http would write, with one character for each byte. Like it, throws for a malformed header. */
export function formatHead(status: number, headers: HeaderList, framing: Framing): string {
  let head = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? 'unknown'}\r\n`;
  let hasDate = false;
  for (const [name, value] of headers) {
    if (!HEADER_NAME.test(name) || !HEADER_VALUE.test(value))
      throw new TypeError(`The header ${JSON.stringify(name)} holds a character that no header can.`);
    hasDate ||= name.length === 4 && name.toLowerCase() === 'date';
    head += `${name}: ${value}\r\n`;
  }
  for (const [name, value] of framingHeaders(status, framing)) head += `${name}: ${value}\r\n`;
  if (!hasDate) head += `Date: ${httpDate()}\r\n`;
  return framing.isChunked ? `${head}Transfer-Encoding: chunked\r\n\r\n` : `${head}\r\n`;
}
