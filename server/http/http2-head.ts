// Heads, between the form that node:http2 has and the one that HTTP/1 would have given the pipeline.
import type { OutgoingHttpHeaders } from 'node:http2';
import type { HeaderList } from './exchange.ts';
import { HEADER_NAME, HEADER_VALUE, withoutBlanks } from './headers.ts';
import { MAX_HEAD_BYTES } from './limits.ts';
import { findRefusal } from './refusals.ts';

const COLON = 58;
/** The colon, the space and the line end that HTTP/1 spends on a header. */
const LINE_OVERHEAD = 4;
const TARGET = /^(?:\/[!-~]*|\*)$/;

/** RFC 9113 §8.2.2 forbids these. The length is the exchange's to set. */
const DROPPED = new Set(
  'connection content-length http2-settings keep-alive proxy-connection te transfer-encoding upgrade'.split(' '),
);
/** node:http2 throws if one of these comes twice. */
const SENT_ONCE = new Set(
  `access-control-allow-credentials access-control-max-age access-control-request-method age authorization
  content-encoding content-language content-location content-md5 content-range content-type date dnt etag expires from
  host if-match if-modified-since if-none-match if-range if-unmodified-since last-modified location max-forwards
  proxy-authorization range referer retry-after tk upgrade-insecure-requests user-agent x-content-type-options`.split(
    /\s+/,
  ),
);

/** A request's head. nghttp2 has checked its characters, the order of its fields, and that none is about a connection. */
export class Http2Head {
  readonly protocol = 'HTTP/2.0';
  readonly method: string = '';
  readonly target: string = '';
  readonly refusal: number | undefined;
  readonly #fields: readonly string[];
  readonly #values = new Map<string, string>();

  /** `fields` has names and values in turn. */
  constructor(fields: readonly string[]) {
    this.#fields = fields;
    let [bytes, lines, isMalformed] = [0, 0, false];
    let authority: string | undefined;
    for (let at = 0; at < fields.length; at += 2) {
      const name = fields[at] ?? '';
      const value = fields[at + 1] ?? '';
      bytes += name.length + value.length + LINE_OVERHEAD;
      if (name === ':method') this.method = value;
      else if (name === ':path') this.target = value;
      else if (name === ':authority') authority = value;
      else if (name === ':scheme') isMalformed ||= value !== 'https' && value !== 'http';
      else {
        // These go on to HTTP/1 and CGI, so their safety does not rest on a library's settings.
        isMalformed ||= !HEADER_NAME.test(name) || !HEADER_VALUE.test(value);
        this.#add(name, value);
        lines++;
      }
    }
    if (authority !== undefined) {
      const host = this.#values.get('host');
      if (host === undefined) lines++;
      else isMalformed ||= host.toLowerCase() !== authority.toLowerCase();
      this.#values.set('host', authority);
    }

    if (this.method === 'CONNECT') this.refusal = 501;
    else if (isMalformed || !TARGET.test(this.target)) this.refusal = 400;
    else this.refusal = findRefusal(this, lines) ?? (bytes > MAX_HEAD_BYTES ? 431 : undefined);
  }

  #add(name: string, value: string): void {
    const earlier = this.#values.get(name);
    this.#values.set(name, earlier === undefined ? value : `${earlier}${name === 'cookie' ? ';' : ','} ${value}`);
  }

  header(name: string): string | undefined {
    return this.#values.get(name);
  }

  /** With the capitals that rules and applications written for HTTP/1 look for, and all cookies on one line. */
  lines(): HeaderList {
    const [host, cookie] = [this.header('host'), this.header('cookie')];
    const lines: [string, string][] = host === undefined ? [] : [['Host', host]];
    for (let at = 0; at < this.#fields.length; at += 2) {
      const name = this.#fields[at] ?? '';
      if (name.charCodeAt(0) === COLON || name === 'host' || name === 'cookie') continue;
      lines.push([name.replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase()), this.#fields[at + 1] ?? '']);
    }
    if (cookie !== undefined) lines.push(['Cookie', cookie]);
    return lines;
  }
}

/** Like HTTP/1, throws for a malformed header. */
export function responseFields(status: number, headers: HeaderList, length: number | undefined): OutgoingHttpHeaders {
  const fields: Record<string, string | string[]> = Object.setPrototypeOf({ ':status': String(status) }, null);
  for (const [spelling, text] of headers) {
    if (!HEADER_NAME.test(spelling) || !HEADER_VALUE.test(text))
      throw new TypeError(`The header ${JSON.stringify(spelling)} holds a character that no header can.`);
    const name = spelling.toLowerCase();
    if (DROPPED.has(name)) continue;
    const value = withoutBlanks(text, 0, text.length);
    const earlier = fields[name];
    if (earlier === undefined) fields[name] = value;
    else if (!SENT_ONCE.has(name)) fields[name] = [earlier, value].flat();
    // RFC 9110 §5.3: a list means the same as its lines. A coding that is named twice was applied twice.
    else if (earlier !== value || name === 'content-encoding') fields[name] = `${earlier}, ${value}`;
  }
  if (length !== undefined) fields['content-length'] = String(length);
  return fields;
}
