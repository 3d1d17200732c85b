import { maskCredentials } from '../monitor/credentials.ts';
import { textFromWire } from '../text/bytes.ts';
import { encodeUnsafe } from '../text/url.ts';

/** One line of the JSON access log. Other programs rely on these names, so a field may be added, but never changed. */
export interface JsonEntry {
  time: string;
  site: string;
  client: string;
  user: string | null;
  method: string;
  scheme: 'http' | 'https';
  host: string | null;
  port: number | null;
  uri: string;
  protocol: string;
  status: number;
  bytes_in: number;
  bytes_out: number;
  duration_ms: number;
  source: string | null;
  referer: string | null;
  user_agent: string | null;
}

/** What JSON allows, but a terminal obeys or a reader may take for the end of a line. */
const UNSAFE_IN_LINE = /[\x7f-\x9f\u2028\u2029]/g;

export function toJsonLine(entry: object): string {
  const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(entry).replace(UNSAFE_IN_LINE, escapeUnit);
}

/** Strict parsers refuse half a surrogate pair, which is how a byte that is not UTF-8 is held, and what a cut may leave. */
export function loggedText(text: string, maxLength: number): string {
  return cut(text, maxLength).replace(/\p{Cs}/gu, '\ufffd');
}

/** All in ASCII. It is masked before it is cut, since half a credential may not look like one. */
export function loggedUrl(wire: string, maxLength: number): string {
  return cut(maskCredentials(encodeUnsafe(textFromWire(wire)), 'REDACTED'), maxLength);
}

function cut(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
}
