import { STATUS_CODES } from 'node:http';

/** A whole HTTP/1 response, for bytes that made no request. The connection must close after it. */
export function bareResponse(status: number, advice?: string): string {
  const title = `${status} ${STATUS_CODES[status]}`;
  const body = advice ? `${title}\n${advice}\n` : `${title}\n`;
  const head = `HTTP/1.1 ${title}\r\nDate: ${new Date().toUTCString()}\r\nConnection: close\r\n`;
  return `${head}Content-Type: text/plain\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
}
