import { isAscii } from 'node:buffer';
import { encodeForHeader, encodePath } from '../urls.ts';

export const MAX_HEAD_BYTES = 128 * 1024;

export class ScgiError extends Error {}

export interface ScgiRequest {
  variables: Record<string, string>;
  contentLength: number;
  /** The path that the front server mounted the application under, without a final slash. */
  scriptName: string;
  /** The path and query that the browser asked for. */
  originalUrl: string;
  /** The same request as the head of an HTTP message. */
  httpHead: Buffer;
}

/** The request at the start of `bytes` and where its body begins; undefined until its netstring is complete. */
export function parseHead(bytes: Buffer): { request: ScgiRequest; bodyStart: number } | undefined {
  const [prefix, digits = '', colon] = /^(\d*)(:?)/.exec(bytes.toString('latin1', 0, 8)) as RegExpExecArray;
  if (Number(digits) > MAX_HEAD_BYTES) throw new ScgiError(`The SCGI head is larger than ${MAX_HEAD_BYTES} bytes.`);
  if (!colon && prefix.length === bytes.length) return undefined;
  if (!colon || !digits) throw new ScgiError('This port speaks SCGI. Reach it through a web server, or ctk-run.');
  const end = prefix.length + Number(digits);
  if (bytes.length <= end) return undefined;
  const words = bytes.toString('latin1', prefix.length, end).split('\0');
  if (bytes[end] !== 0x2c || words.pop() !== '' || words.length % 2) throw new ScgiError('The SCGI head is malformed.');
  return { request: toRequest(words, isAscii(bytes.subarray(0, end))), bodyStart: end + 1 };
}

/** Headers about the connection between the browser and the front server, which has dealt with them. */
const NOT_PASSED_ON = /^(connection|keep-alive|te|transfer-encoding|upgrade|expect|content-length|content-type)$/;

/** If the words are plain ASCII, as they nearly always are, they need no decoding. */
function toRequest(words: readonly string[], isPlain: boolean): ScgiRequest {
  const variables: Record<string, string> = Object.create(null);
  const headers: [string, string][] = [];
  for (let at = 0; at < words.length; at += 2) {
    const [name = '', bytes = ''] = [words[at], words[at + 1]];
    variables[name] = isPlain ? bytes : Buffer.from(bytes, 'latin1').toString();
    const header = name.startsWith('HTTP_') && name.slice(5).toLowerCase().replaceAll('_', '-');
    if (header && !NOT_PASSED_ON.test(header)) headers.push([header, bytes]);
    if (name === 'CONTENT_TYPE' && bytes) headers.push(['content-type', bytes]);
  }

  const { CONTENT_LENGTH: length = '', REQUEST_METHOD: method = 'GET' } = variables;
  if (!/^\d{1,15}$/.test(length)) throw new ScgiError('CONTENT_LENGTH is missing, or is not a number.');
  if (Number(length) > 0) headers.push(['content-length', length]);
  const isClean = headers.every(([name, value]) => /^[\w!#$%&'*+.^`|~-]+$/.test(name) && !/[\r\n]/.test(value));
  if (!isClean || !/^[A-Z-]+$/.test(method)) throw new ScgiError('A header or the method is malformed.');

  const { scriptName, target, originalUrl } = locate(variables);
  // As HTTP/1.0, the response is never chunked and ends with the connection, which is what SCGI wants.
  const lines = [`${method} ${target} HTTP/1.0`, ...headers.map((pair) => pair.join(': ')), '', ''];
  const httpHead = Buffer.from(lines.join('\r\n'), 'latin1');
  return { variables, contentLength: Number(length), scriptName, originalUrl, httpHead };
}

/** Prefers the path as the front server normalised it, which is the one that its access rules saw. */
function locate(variables: Record<string, string>): { scriptName: string; target: string; originalUrl: string } {
  const { SCRIPT_NAME = '', PATH_INFO, DOCUMENT_URI, REQUEST_URI, QUERY_STRING } = variables;
  const scriptName = SCRIPT_NAME.replace(/^\/*/, '/').replace(/\/$/, '');
  const [, rawPath = '', rawQuery] = /^(?:\w+:\/\/[^/?]*)?([^?]*)(?:\?(.*))?$/s.exec(REQUEST_URI ?? '') ?? [];
  const below = (path: string, prefix: string): string =>
    `${path}/`.startsWith(`${prefix}/`) ? path.slice(prefix.length) : path;
  const decoded = PATH_INFO ?? (DOCUMENT_URI === undefined ? undefined : below(DOCUMENT_URI, scriptName));
  const path = decoded === undefined ? below(rawPath, encodePath(scriptName)) : encodePath(decoded);
  const withQuery = (start: string, query = ''): string =>
    encodeForHeader((start.startsWith('/') ? start : `/${start}`) + (query && `?${query}`));
  const target = withQuery(path, QUERY_STRING ?? rawQuery);
  return { scriptName, target, originalUrl: rawPath ? withQuery(rawPath, rawQuery) : encodePath(scriptName) + target };
}
