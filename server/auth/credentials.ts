// Reads the Authorization header: Basic as in RFC 7617, Digest as in RFC 7616.
import { textFromBytes, textFromWire } from '../text/bytes.ts';
import { decodePath } from '../text/url.ts';

const MAX_NAME_BYTES = 256;
/** The work of some hashes grows with the password. */
export const MAX_PASSWORD_BYTES = 1024;

const BASE64 = /^[A-Za-z\d+/]+={0,2}$/;
const PARAMETER = /[ \t,]*([\w*-]+)[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"|([^ \t,"]+))[ \t]*(?:,[ \t,]*|$)/gy;
/** NUL would cut a name or a password short in a C library. */
const CONTROL = /[^ -~\x80-\u{10ffff}]/u;

export interface BasicCredentials {
  readonly scheme: 'basic';
  readonly name: string;
  readonly password: string;
}

export interface DigestCredentials {
  readonly scheme: 'digest';
  readonly name: string;
  readonly realm: string;
  readonly nonce: string;
  readonly uri: string;
  readonly response: string;
  /** Absent in the oldest form, which has no qop. */
  readonly counted: { readonly nc: string; readonly cnonce: string; readonly qop: string } | undefined;
}

export type Credentials = BasicCredentials | DigestCredentials;

/** Undefined for anything malformed, too long, or of another scheme. */
export function parseCredentials(header = ''): Credentials | undefined {
  const [start = '', scheme] = /^(basic|digest) +/i.exec(header) ?? [];
  if (!scheme) return undefined;
  const rest = header.slice(start.length);
  const credentials = scheme.toLowerCase() === 'basic' ? parseBasic(rest) : parseDigest(rest);
  return credentials && isUsable(credentials.name, MAX_NAME_BYTES) ? credentials : undefined;
}

export function isUsable(text: string, maxBytes: number): boolean {
  return text !== '' && Buffer.byteLength(text) <= maxBytes && !CONTROL.test(text);
}

function parseBasic(token: string): BasicCredentials | undefined {
  if (token.length > 2 * (MAX_NAME_BYTES + MAX_PASSWORD_BYTES) || !BASE64.test(token)) return undefined;
  const pair = textFromBytes(Buffer.from(token, 'base64'));
  const colon = pair.indexOf(':');
  const password = pair.slice(colon + 1);
  if (colon < 0 || !isUsable(password, MAX_PASSWORD_BYTES)) return undefined;
  return { scheme: 'basic', name: pair.slice(0, colon), password };
}

function parseDigest(text: string): DigestCredentials | undefined {
  const parameters = parseParameters(textFromWire(text));
  if (!parameters) return undefined;
  const { realm, nonce, uri, response, qop, nc = '', cnonce, algorithm = 'MD5' } = parameters;
  const name = nameIn(parameters);
  if (!name || !realm || !nonce || !uri || !response || algorithm.toUpperCase() !== 'MD5') return undefined;
  const common = { scheme: 'digest', name, realm, nonce, uri, response: response.toLowerCase() } as const;
  if (qop === undefined) return { ...common, counted: undefined };
  if (qop.toLowerCase() !== 'auth' || !cnonce || !/^[\da-f]{1,8}$/i.test(nc)) return undefined;
  return { ...common, counted: { nc, cnonce, qop } };
}

function nameIn({ username, 'username*': extended }: Record<string, string>): string | undefined {
  if (extended === undefined) return username;
  const [, encoded] = /^utf-8'[\w-]*'([!-~]+)$/i.exec(extended) ?? [];
  return username === undefined && encoded ? decodePath(encoded) : undefined;
}

/** A repeated name is refused, since a proxy or an application might read the other one. */
function parseParameters(text: string): Record<string, string> | undefined {
  const parameters = new Map<string, string>();
  let length = 0;
  for (const [whole, name = '', quoted, token = ''] of text.matchAll(PARAMETER)) {
    if (parameters.has(name.toLowerCase())) return undefined;
    parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? token);
    length += whole.length;
  }
  return length === text.length ? Object.fromEntries(parameters) : undefined;
}
